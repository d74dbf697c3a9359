#!/usr/bin/env bash
# Builds the microcontroller images and checks their budgets; `build.sh lint` runs rustfmt and
# clippy instead. docs/reference/cortex-m0.md lists what it needs.
set -euo pipefail
cd "$(dirname "$0")"

target=thumbv6m-none-eabi
images=target/$target/release
flags=()
# shellcheck source=gateway-fw/toolchain.sh
. ../toolchain.sh

# The address of the symbol $2 in the symbol table $1.
address() {
    local hex
    hex=$(awk -v name="$2" '$8 == name { print $2 }' <<<"$1")
    [ -n "$hex" ] || fail "the image has no symbol $2"
    echo $((16#$hex))
}

# check IMAGE FLASH_BYTES RAM_BYTES
check() {
    local symbols data_start data_end data_in_flash statics_end stack_top stack_bottom
    symbols=$(readelf --syms --wide "$images/$1")
    data_start=$(address "$symbols" __sdata)
    data_end=$(address "$symbols" __edata)
    data_in_flash=$(address "$symbols" __sidata)
    statics_end=$(address "$symbols" __euninit)
    stack_top=$(address "$symbols" _stack_start)
    stack_bottom=$(address "$symbols" _stack_end)
    local flash=$((data_in_flash + data_end - data_start))
    local statics=$((statics_end - data_start)) stack=$((stack_top - stack_bottom))
    echo "$1: flash $flash of $2 bytes; RAM $statics static + $stack reserved for the stack, of $3"
    ((flash <= $2 && statics + stack <= $3)) || fail "$1 is beyond its budget"

    # This processor has no floating-point unit, so any such arithmetic is a call to one of these.
    local float='__aeabi_(c?[fdh][a-z2]+|u?[il]2[fdh])|__[a-z]+[sdht]f([sdt]i|[0-9])?$|5float|4libm'
    if grep -E " FUNC .*($float)" <<<"$symbols" >&2; then
        fail "$1 links the floating-point routines above"
    fi
    echo "$1: no floating-point routine is linked"
}

case "${1:-build}" in
build)
    choose_toolchain "$target" core
    cargo build "${flags[@]}"
    check receiver 16384 4096
    check locator 16384 16384
    ;;
lint)
    cargo fmt --check
    choose_toolchain "$target" core
    cargo clippy "${flags[@]}" -- -D warnings
    ;;
*) fail "usage: build.sh [build|lint]" ;;
esac
