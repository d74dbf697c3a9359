# shellcheck shell=bash
# What the scripts that cross-compile share.

fail() {
    echo "error: $*" >&2
    exit 1
}

# choose_toolchain TARGET LIBRARIES [TARGET_DIR] sets `flags` for cargo. Without the target's prebuilt library,
# Debian's toolchain builds LIBRARIES from source.
choose_toolchain() {
    flags=(--release --locked --target "$1" --target-dir "${3:-target}")
    [ -d "$(rustc --print target-libdir --target "$1")" ] && return
    if [ ! -x /usr/bin/cargo ] || ! command -v ld.lld >/dev/null; then
        fail "run \`rustup target add $1\`, or install Debian's" \
            "rustc-web cargo-web rust-web-src rust-web-clippy lld"
    fi
    local name=${1^^}
    export PATH=/usr/bin:$PATH RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1
    export "CARGO_TARGET_${name//-/_}_LINKER=ld.lld"
    flags+=("-Zbuild-std=$2")
}
