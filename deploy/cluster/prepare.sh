#!/usr/bin/env bash
# Does what ../prepare.sh does, and adds a NATS cluster of three members in place of Mosquitto.
set -euo pipefail
here=$(dirname "$0")
(($# >= 1)) && [[ $1 != -* ]] || exec "$here/../prepare.sh"
dir=$1
shift
hosts=(nats-1 nats-2 nats-3 "$@")

users=$("${RTI:-rti}" acl --site "$dir/site/site.toml" --instances "${INSTANCES:-0,1}" --nats)
ready=$("$here/../prepare.sh" "$dir" "${hosts[@]}")
"$here/../certs.sh" "$dir/member-certs" member "${hosts[@]}"

umask 022
mkdir -p "$dir/nats" "$dir"/nats-data/{1,2,3}
echo "$users" >"$dir/nats/users.conf"
[[ -e $dir/nats/nats.conf ]] || cp "$here/nats.conf" "$dir/nats"
[[ -e $dir/compose.override.yaml ]] || cp "$here/compose.override.yaml" "$dir"
chmod -R a+rX "$dir/nats"
((EUID != 0)) || chown 1883:1883 "$dir"/nats-data/*
echo "$ready"
