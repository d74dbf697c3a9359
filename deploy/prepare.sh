#!/usr/bin/env bash
# Fills a folder with all that the Compose stack or the Kubernetes manifests need.
set -euo pipefail

if (($# < 1)) || [[ $1 == -* ]]; then
    cat >&2 <<EOF
usage: $0 DIR [HOST...]

DIR/site/site.toml is the site. Each HOST is a name or an IP address by which gateways reach the
broker. Run it again when gateways change: it rewrites the access rules, adds certificates, and
keeps all else. RTI names the program [rti], and INSTANCES the services' instances [0,1].
EOF
    exit 2
fi
here=$(dirname "$0") dir=$1 rti=${RTI:-rti}
shift
site=$dir/site/site.toml

rules=$("$rti" acl --site "$site" --instances "${INSTANCES:-0,1}")
users=$("$rti" acl --site "$site" --users)

# The containers run as other users, so the folder is private and what they mount is readable.
chmod 700 "$dir"
umask 022
chmod -R a+rX "$dir/site"
mkdir -p "$dir/mosquitto" "$dir/secrets" "$dir/backups"
# The folder `console` in there has the tokens, which only the console reads.
find "$dir/secrets" -maxdepth 1 ! -name console -exec chmod a+rX {} +
echo "$rules" >"$dir/mosquitto/acl"
touch "$dir/mosquitto/passwords"
[[ -e $dir/mosquitto/mosquitto.conf ]] || cp "$here/mosquitto.conf" "$dir/mosquitto"
chmod a+rX "$dir/mosquitto" "$dir/mosquitto/mosquitto.conf"
[[ -e $dir/compose.yaml ]] || cp "$here/compose.yaml" "$dir"
[[ -s $dir/console-token ]] || openssl rand -hex 16 >"$dir/console-token"

"$here/certs.sh" "$dir/certs" broker broker localhost 127.0.0.1 "$@"
xargs "$here/certs.sh" "$dir/certs" client <<<"$users"

# The console saves edits to the site, so it runs as the folder's owner, who is never root.
if ((EUID == 0)); then
    chown -R 65532:65532 "$dir/site" "$dir/secrets"
elif ! grep -qs '^CONSOLE_USER=' "$dir/.env"; then
    echo "CONSOLE_USER=$(id -u):$(id -g)" >>"$dir/.env"
fi

# Mosquitto 2.1 wants these two files to be its own, and private. Only root can give them away, so
# otherwise the broker runs as their owner, with its data in this folder.
private=("$dir"/mosquitto/{acl,passwords})
if ((EUID == 0)); then
    chown 1883:1883 "${private[@]}"
    chmod 600 "${private[@]}"
elif grep -qs BROKER_USER "$dir/compose.yaml"; then
    chmod 600 "${private[@]}"
    mkdir -p "$dir/broker-data"
    grep -qs '^BROKER_USER=' "$dir/.env" ||
        printf 'BROKER_USER=%s:%s\nBROKER_DATA=./broker-data\n' "$(id -u)" "$(id -g)" >>"$dir/.env"
else
    chmod a+r "${private[@]}"
    echo "For Mosquitto 2.1, replace $dir/compose.yaml with $here/compose.yaml and run this again." >&2
fi

echo "Ready. In $dir, run: docker compose up --detach"
