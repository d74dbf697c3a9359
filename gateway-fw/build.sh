#!/usr/bin/env bash
# Builds the radio nodes' images, as gateway-fw/images/BOARD.elf, where `rti flash` finds them.
# docs/reference/firmware.md lists what it needs.
#
#   gateway-fw/build.sh [BOARD...]        by default nrf52840 and esp32c6
#   gateway-fw/build.sh lint [BOARD...]   rustfmt and clippy instead
set -euo pipefail
cd "$(dirname "$0")"
flags=()
# shellcheck source=gateway-fw/toolchain.sh
. ./toolchain.sh

action=build
if [[ ${1:-} == lint ]]; then
    action=lint
    shift
fi
(($#)) || set -- nrf52840 esp32c6

for board; do (
    case $board in
    nrf52840) target=thumbv7em-none-eabi libraries=core ;;
    esp32c6) target=riscv32imac-unknown-none-elf libraries=core,alloc ;;
    *) fail "usage: build.sh [lint] [nrf52840] [esp32c6]" ;;
    esac
    cd "$board"
    if [[ $action == lint ]]; then
        cargo fmt --check
        choose_toolchain "$target" "$libraries"
        cargo clippy "${flags[@]}" -- -D warnings
    else
        choose_toolchain "$target" "$libraries"
        cargo build "${flags[@]}"
        mkdir -p ../images
        cp "target/$target/release/node" "../images/$board.elf"
        echo "built gateway-fw/images/$board.elf"
    fi
) done
