#!/usr/bin/env bash
# Makes a folder that Home Assistant installs as a local add-on, from a Linux binary of this machine.
set -euo pipefail
(($# == 2)) || { echo "usage: $0 BINARY DIR" >&2; exit 2; }
here=$(dirname "$0")

"$here/../image/rootfs.sh" "$1" "$2"
rmdir "$2/state"
cp "$here"/{config.yaml,Dockerfile} "$2"
echo "Copy $2 into Home Assistant's folder \`addons\`, and install rti from its local add-ons."
