#!/usr/bin/env bash
# Measures this checkout beside an earlier commit [6ed82d0], turn by turn. Run it on an idle machine.
# BASELINE names a folder in which that commit is unpacked and built [target/baseline-COMMIT].
set -euo pipefail
# shellcheck source=crates/tools/load/common.sh
source "$(dirname "$0")/common.sh"
commit=${1:-6ed82d0}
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

# bench SIDE REGIONS prints a line of figures, and fails unless the load was carried.
bench() {
    "${programs[$1]}" bench --log error --broker "$broker" --regions "$2" | awk -v name="${names[$1]}" -v regions="$2" '
        $1 == "memory" { memory = $4 }
        $1 == "sweeps/s" { getline; rate = $1; dropped = $3; p99 = $5; cores = $6 }
        $1 == "Carried" { carried = 1 }
        END {
            if (rate) printf "%-8s %5d regions: %5.0f µs a sweep, p99 %6.1f ms, %d dropped, %.2f MiB a region\n",
                name, regions, 1e6 * cores / rate, p99, dropped, memory
            exit !carried
        }'
}

for side in 0 1; do speed "$side" --no-run; done
for side in 0 1; do
    echo "== one frame, ${names[$side]}"
    speed "$side"
done

start_mosquitto
echo "== 300 regions through Mosquitto"
for side in 0 1 0 1 0 1; do bench "$side" 300 || true; done
echo "== more regions, until two tries in a row are not carried"
for side in 0 1; do
    most=0
    for regions in 300 400 500 600 800 1000 1200 1400 1600 2000; do
        bench "$side" "$regions" || bench "$side" "$regions" || break
        most=$regions
    done
    echo "${names[$side]} carries $most regions"
done
