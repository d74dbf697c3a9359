# shellcheck shell=bash
# What the benchmark scripts share. RTI names the program [a fresh release build], and PORT the first
# port to try. `folder` and the processes in `servers` go when the script ends.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../../.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
PATH=$PATH:/usr/sbin
folder=$(mktemp -d)
servers=()
trap '((${#servers[@]} == 0)) || kill "${servers[@]}"; wait; rm -rf "$folder"' EXIT
trap 'exit 1' INT TERM

need() {
    command -v "$1" >/dev/null || { echo "error: this needs $1" >&2; exit 1; }
}

build_rti() {
    [[ -z ${RTI:-} ]] || return 0
    cargo build --release --locked --package rti --manifest-path "$root/Cargo.toml"
    RTI=$target/release/rti
}

# Starts a Mosquitto on loopback, and sets `broker` to its URL. It ends at once if its port is taken,
# so one that lives on is the one that listens.
start_mosquitto() {
    need mosquitto
    local port first=${PORT:-18830}
    for port in $(seq "$first" $((first + 4))); do
        printf '%s\n' "listener $port 127.0.0.1" "allow_anonymous true" "set_tcp_nodelay true" \
            "max_queued_messages 20000" >"$folder/conf"
        mosquitto -c "$folder/conf" >"$folder/log" 2>&1 &
        while kill -0 $! 2>/dev/null && ! grep -q ' running' "$folder/log"; do sleep 0.1; done
        if kill -0 $! 2>/dev/null; then
            # shellcheck disable=SC2034
            servers+=($!) broker=mqtt://127.0.0.1:$port
            return
        fi
    done
    cat "$folder/log" >&2
    exit 1
}
