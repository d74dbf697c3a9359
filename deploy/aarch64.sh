# shellcheck shell=bash
# Cross-compiling for 64-bit ARM Linux, and running the result under QEMU.

# shellcheck source=gateway-fw/toolchain.sh
source "$(dirname "${BASH_SOURCE[0]}")/../gateway-fw/toolchain.sh"

triple=aarch64-unknown-linux-gnu

# build_for_aarch64 TARGET_DIR ARGUMENT... runs `cargo build` for release, in the repository.
build_for_aarch64() (
    command -v aarch64-linux-gnu-gcc >/dev/null ||
        fail "install Debian's gcc-aarch64-linux-gnu and libc6-dev-arm64-cross"
    cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
    choose_toolchain "$triple" std "$1"
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    cargo build "${flags[@]}" "${@:2}"
)

run_on_aarch64() {
    command -v qemu-aarch64 >/dev/null || fail "install Debian's qemu-user"
    qemu-aarch64 -L /usr/aarch64-linux-gnu "$@"
}
