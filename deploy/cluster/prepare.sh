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
[[ -e $dir/nats/bridge.conf ]] || cp "$here/bridge.conf" "$dir/nats"
{
    cat "$dir/nats/bridge.conf"
    awk '$1 == "user" { own = $2 == "hass" }
        own && $1 == "topic" { print "topic", $3, ($2 == "read" ? "in" : "out"), 0 }' "$dir/mosquitto/acl"
} >"$dir/mosquitto/bridge.conf"
chmod -R a+rX "$dir/nats" "$dir/mosquitto/bridge.conf"
((EUID != 0)) || chown 1883:1883 "$dir"/nats-data/*
echo "$ready"
