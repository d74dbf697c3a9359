#!/usr/bin/env bash
# Runs a site on one member of a NATS cluster on loopback, and then two sites on two members at once.
# Prints each member's processor time. Arguments go to `rti bench`, such as --regions 100.
set -euo pipefail
# shellcheck source=crates/tools/load/common.sh
source "$(dirname "$0")/common.sh"
need nats-server
build_rti

port=${PORT:-18840}
for member in 0 1 2; do
    cat >"$folder/$member.conf" <<EOF
server_name: member-$member
listen: 127.0.0.1:-1
jetstream { store_dir: "$folder/$member" }
mqtt { listen: 127.0.0.1:$((port + member)) }
cluster {
  name: bench
  listen: 127.0.0.1:$((port + 3 + member))
  routes: [$(seq -s, -f 'nats://127.0.0.1:%g' $((port + 3)) $((port + 5)))]
}
EOF
    nats-server --config "$folder/$member.conf" >"$folder/$member.log" 2>&1 &
    servers+=($!)
done
until grep -qs 'metadata leader' "$folder"/*.log; do
    kill -0 "${servers[@]}" || { cat "$folder"/*.log >&2; exit 1; }
    sleep 0.2
done

ticks() {
    local pid
    for pid in "${servers[@]}"; do awk '{ printf "%d ", $14 + $15 }' "/proc/$pid/stat"; done
}

for sites in 1 2; do
    echo "== $sites at once"
    runs=()
    for ((site = 0; site < sites; site++)); do
        "$RTI" bench --log error --broker "mqtt://127.0.0.1:$((port + site))" --name "site-$site" --seconds 20 "$@" \
            >"$folder/site-$site" &
        runs+=($!)
    done
    # The benches have started their services by then, and measure for longer.
    sleep 10
    before=$(ticks)
    sleep 10
    echo "$before $(ticks)" | awk '{ for (i = 1; i <= 3; i++) printf "member %d: %.3f cores\n", i - 1, ($(i + 3) - $i) / 1000 }'
    for run in "${runs[@]}"; do wait "$run"; done
    grep -A1 '^sweeps/s' --no-filename "$folder"/site-*
done
