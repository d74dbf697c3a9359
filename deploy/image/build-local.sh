#!/usr/bin/env bash
# Builds the Dockerfile's runtime image from a Linux binary of this machine, with no registry.
set -euo pipefail
(($# == 1 || $# == 2)) || { echo "usage: $0 BINARY [TAG]" >&2; exit 2; }
here=$(dirname "$0")

context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT
"$here/rootfs.sh" "$1" "$context/image"
sed -n '/^FROM scratch/,$ { s/ --from=build//; p; }' "$here/Dockerfile" >"$context/Dockerfile"
# Without the cache, this build shares no image that somebody else may remove meanwhile.
docker build --quiet --no-cache --tag "${2:-rti}" "$context"
