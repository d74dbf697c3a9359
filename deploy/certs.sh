#!/usr/bin/env bash
# A private CA, and the certificates that it signs.
set -euo pipefail

usage() {
    cat >&2 <<EOF
usage: $0 DIR broker HOST...   the broker's certificate, for these names and IP addresses
       $0 DIR member HOST...   the same, with which the members of a cluster also log in to each other
       $0 DIR client USER...   a certificate for each user of \`rti acl --users\`

The first call makes the CA in DIR. Each certificate goes to a folder of its own, as cert.pem,
key.pem and ca.pem. One that exists is kept: remove its folder to renew it.
EOF
    exit 2
}

fail() {
    echo "error: $*" >&2
    exit 1
}

ca_days=3650
certificate_days=825

# OpenSSL reports progress on standard error, which matters only after a failure.
quietly() {
    local output
    output=$("$@" 2>&1) || fail "$output"
}

new_key() {
    quietly openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out "$1"
}

make_ca() {
    if [[ -e $dir/ca.pem ]]; then
        [[ -e $dir/ca-key.pem ]] || fail "$dir/ca-key.pem is missing, so nothing can be signed"
        return
    fi
    new_key "$dir/ca-key.pem"
    quietly openssl req -new -key "$dir/ca-key.pem" -subj "/CN=rti private CA" -out "$work/request"
    printf '%s\n' "basicConstraints = critical, CA:true, pathlen:0" \
        "keyUsage = critical, keyCertSign, cRLSign" "subjectKeyIdentifier = hash" >"$work/extensions"
    quietly openssl x509 -req -in "$work/request" -signkey "$dir/ca-key.pem" -days "$ca_days" \
        -extfile "$work/extensions" -out "$dir/ca.pem"
}

# issue NAME EXTENSION...
issue() {
    local name=$1 new=$work/new
    shift
    [[ ! -e $dir/$name ]] || return 0
    make_ca
    mkdir "$new"
    new_key "$new/key.pem"
    quietly openssl req -new -key "$new/key.pem" -subj "/CN=$name" -out "$work/request"
    printf '%s\n' "basicConstraints = critical, CA:false" "keyUsage = critical, digitalSignature" \
        "authorityKeyIdentifier = keyid" "$@" >"$work/extensions"
    quietly openssl x509 -req -in "$work/request" -CA "$dir/ca.pem" -CAkey "$dir/ca-key.pem" \
        -set_serial "0x$(openssl rand -hex 16)" -days "$certificate_days" \
        -extfile "$work/extensions" -out "$new/cert.pem"
    cp "$dir/ca.pem" "$new"
    # DIR keeps other users out. Within it, a container that mounts this folder can read it.
    chmod -R a+rX "$new"
    mv "$new" "$dir/$name"
    echo "issued $dir/$name"
}

(($# >= 3)) || usage
dir=$1 kind=$2
shift 2
[[ $kind == broker || $kind == member || $kind == client ]] || usage
umask 077
mkdir -p "$dir"
[[ -n $(find "$dir/." -maxdepth 0 -perm 700) ]] ||
    fail "other users can enter $dir: name a new folder, or chmod 700 it"
work=$(mktemp -d "$dir/.work.XXXXXX")
trap 'rm -rf "$work"' EXIT

if [[ $kind != client ]]; then
    names=
    for host in "$@"; do
        if [[ $host =~ ^[0-9.]+$ || $host =~ ^[0-9A-Fa-f]*:[0-9A-Fa-f:.]+$ ]]; then
            names+=",IP:$host"
        elif [[ $host =~ ^[A-Za-z0-9][A-Za-z0-9.-]*$ ]]; then
            names+=",DNS:$host"
        else
            fail "'$host' is neither a host name nor an IP address"
        fi
    done
    [[ $kind == broker ]] && uses=serverAuth || uses=serverAuth,clientAuth
    issue "$kind" "extendedKeyUsage = $uses" "subjectAltName = ${names#,}"
    for host in "$@"; do
        [[ $names == *",IP:$host"* ]] && check=-verify_ip || check=-verify_hostname
        openssl verify -CAfile "$dir/ca.pem" "$check" "$host" "$dir/$kind/cert.pem" &>/dev/null ||
            fail "$dir/$kind is not valid for $host: remove it, and run this again"
    done
else
    for user in "$@"; do
        [[ $user =~ ^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$ && $user != broker ]] ||
            fail "'$user' is not a user name of up to 64 letters, digits, - and _"
        issue "$user" "extendedKeyUsage = clientAuth"
    done
fi
