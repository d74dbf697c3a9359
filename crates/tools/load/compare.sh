#!/usr/bin/env bash
# Measures this checkout beside an earlier commit [bf03e17], turn by turn. Run it on an idle machine.
# BASELINE names a folder in which that commit is unpacked and built [target/baseline-COMMIT].
set -euo pipefail
# shellcheck source=crates/tools/load/common.sh
source "$(dirname "$0")/common.sh"
commit=${1:-bf03e17}
baseline=${BASELINE:-$target/baseline-$commit}
if [[ ! -d $baseline ]]; then
    mkdir -p "$baseline"
    git -C "$root" archive "$commit" | tar -x -C "$baseline"
fi
build_rti
cargo build --release --locked --package rti --manifest-path "$baseline/Cargo.toml" --target-dir "$baseline/target"
names=("$commit" this)
programs=("$baseline/target/release/rti" "$RTI")
sources=("$baseline" "$root")
targets=("$baseline/target" "$target")

speed() {
    RTI=${programs[$1]} cargo bench --quiet --locked --package rti-load --features dense --bench speed \
        --manifest-path "${sources[$1]}/Cargo.toml" --target-dir "${targets[$1]}" "${@:2}"
}

# bench SIDE ARGUMENTS... sends this checkout's traffic to one side's services, so that both get the same.
# It prints a line of figures, and fails unless the load was carried.
bench() {
    "$RTI" bench --log error --program "${programs[$1]}" "${@:2}" | awk -v name="${names[$1]}" '
        $1 == "sweeps/s" { getline; rate = $1; dropped = $3; p99 = $5 }
        $1 == "Carried" { carried = 1 }
        in_table && NF == 3 { cores += $2; memory += $3; each = each sprintf(" %s %s/%s", $1, $2, $3) }
        $1 == "service" { in_table = 1 }
        END {
            if (rate) printf "%-8s %5d sweeps/s: %.3f cores, %4d MiB, p99 %6.1f ms, %d dropped;%s\n",
                name, rate, cores, memory, p99, dropped, each
            exit !carried
        }'
}

# by_turns TITLE ARGUMENTS... runs each side three times.
by_turns() {
    echo "== $1"
    for side in 0 1 0 1 0 1; do bench "$side" "${@:2}" || true; done
}

for side in 0 1; do speed "$side" --no-run; done
for side in 0 1; do
    echo "== one frame, ${names[$side]}"
    speed "$side"
done

start_mosquitto
building=(--services all --broker "$broker" --seconds 15)
by_turns "all services, 200 regions" "${building[@]}" --regions 200
by_turns "the same with a summary every second" "${building[@]}" --regions 200 --set calibration.summary_period_s=1
by_turns "rti up in an empty house" --services up --regions 5 --people 0 --seconds 15
echo "== all services and more regions, until two tries in a row are not carried"
most=(0 0)
for regions in 400 600 800 1000 1200 1400 1600 2000; do
    for side in 0 1; do
        ((most[side] >= 0)) || continue
        if ! bench "$side" "${building[@]}" --regions "$regions" && ! bench "$side" "${building[@]}" --regions "$regions"; then
            echo "${names[$side]} carries ${most[side]} regions"
            most[side]=-1
        else
            most[side]=$regions
        fi
    done
done
