#!/usr/bin/env bash
# Builds dist/rti-VERSION-SYSTEM.tar.gz and its checksum.
set -euo pipefail

usage() {
    cat >&2 <<EOF
usage: $0 [--binary FILE] [--firmware DIR] [--out DIR]

  --binary FILE   pack this program of this machine, and build none
  --firmware DIR  pack the nodes' images from this folder, and build none
  --out DIR       where the archive goes [dist/ in the repository]
EOF
    exit 2
}

root=$(cd "$(dirname "$0")/.." && pwd)
binary='' firmware='' out=$root/dist
while (($#)); do
    (($# >= 2)) || usage
    case $1 in
    --binary) binary=$2 ;;
    --firmware) firmware=$2 ;;
    --out) out=$2 ;;
    *) usage ;;
    esac
    shift 2
done

if [[ -z $binary ]]; then
    target=${CARGO_TARGET_DIR:-$root/target}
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
version=$("$work/rti" --version)
name=rti-${version##* }-$(uname -m)-$(uname -s | tr '[:upper:]' '[:lower:]')
folder=$work/$name

mkdir -p "$folder"/{completions,firmware} "$out"
install -m 644 "$firmware"/{nrf52840,esp32c6}.elf "$folder/firmware"
mv "$work/rti" "$folder"
cp -R "$root"/{LICENSE-APACHE,LICENSE-MIT,README.md,deploy,docs,proto} "$folder"
rm "$folder/deploy/release.sh"
"$folder/rti" completions bash >"$folder/completions/rti.bash"
"$folder/rti" completions fish >"$folder/completions/rti.fish"
"$folder/rti" completions zsh >"$folder/completions/_rti"

tar --create --gzip --numeric-owner --owner=0 --group=0 --file "$out/$name.tar.gz" \
    --directory "$work" "$name"
(cd "$out" && sha256sum "$name.tar.gz" >"$name.tar.gz.sha256")
echo "$out/$name.tar.gz"
