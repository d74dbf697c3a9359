#!/usr/bin/env bash
# Builds dist/rti-VERSION-SYSTEM.tar.gz and its checksum.
set -euo pipefail

usage() {
    cat >&2 <<EOF
usage: $0 [--arch aarch64] [--binary FILE] [--firmware DIR] [--out DIR]

  --arch aarch64  cross-build for 64-bit ARM Linux, such as a Raspberry Pi; it needs qemu-user
  --binary FILE   pack this program, and build none
  --firmware DIR  pack the nodes' images from this folder, and build none
  --out DIR       where the archive goes [dist/ in the repository]
EOF
    exit 2
}

root=$(cd "$(dirname "$0")/.." && pwd)
arch=$(uname -m) binary='' firmware='' out=$root/dist
while (($#)); do
    (($# >= 2)) || usage
    case $1 in
    --arch) arch=$2 ;;
    --binary) binary=$2 ;;
    --firmware) firmware=$2 ;;
    --out) out=$2 ;;
    *) usage ;;
    esac
    shift 2
done

target=${CARGO_TARGET_DIR:-$root/target}
run=()
if [[ $arch != "$(uname -m)" ]]; then
    [[ $arch == aarch64 ]] || usage
    # shellcheck source=deploy/aarch64.sh
    source "$root/deploy/aarch64.sh"
    run=(run_on_aarch64)
    [[ -n $binary ]] || build_for_aarch64 "$target/cross" --package rti
    binary=${binary:-$target/cross/$triple/release/rti}
elif [[ -z $binary ]]; then
    cargo build --release --locked --manifest-path "$root/Cargo.toml" --package rti \
        --target-dir "$target"
    binary=$target/release/rti
fi

if [[ -z $firmware ]]; then
    "$root/gateway-fw/build.sh" >&2
    firmware=$root/gateway-fw/images
fi

umask 022
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
install -m 755 "$binary" "$work/rti"
version=$("${run[@]}" "$work/rti" --version)
name=rti-${version##* }-$arch-$(uname -s | tr '[:upper:]' '[:lower:]')
folder=$work/$name

mkdir -p "$folder"/{completions,firmware} "$out"
install -m 644 "$firmware"/{nrf52840,esp32c6}.elf "$folder/firmware"
mv "$work/rti" "$folder"
cp -R "$root"/{LICENSE-APACHE,LICENSE-MIT,README.md,deploy,docs,proto} "$folder"
rm "$folder"/deploy/{aarch64,release}.sh
"${run[@]}" "$folder/rti" completions bash >"$folder/completions/rti.bash"
"${run[@]}" "$folder/rti" completions fish >"$folder/completions/rti.fish"
"${run[@]}" "$folder/rti" completions zsh >"$folder/completions/_rti"

tar --create --gzip --numeric-owner --owner=0 --group=0 --file "$out/$name.tar.gz" \
    --directory "$work" "$name"
(cd "$out" && sha256sum "$name.tar.gz" >"$name.tar.gz.sha256")
echo "$out/$name.tar.gz"
