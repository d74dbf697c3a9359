#!/usr/bin/env bash
# Runs `rti bench` with 20 and with 200 regions through a Mosquitto of its own on loopback, and
# prints how processor time and memory grew. Arguments go to `rti bench`, such as --services all.
set -euo pipefail
# shellcheck source=crates/tools/load/common.sh
source "$(dirname "$0")/common.sh"
build_rti
start_mosquitto

for regions in 20 200; do
    "$RTI" bench --broker "$broker" --regions "$regions" "$@" | tee "$folder/$regions"
    echo
done
awk '
    FNR == 1 { run++; in_table = 0 }
    $1 == "memory" { memory[run, "together"] = $2 }
    $1 == "sweeps/s" { getline; cpu[run, "together"] = $6 }
    in_table && NF == 3 { cpu[run, $1] = $2; memory[run, $1] = $3; if (run == 1) names[++count] = $1 }
    $1 == "service" { in_table = 1 }
    END {
        if (!count) names[++count] = "together"
        for (i = 1; i <= count; i++) {
            name = names[i]
            growth = cpu[1, name] > 0 ? sprintf("%.1f×", cpu[2, name] / cpu[1, name]) : "-"
            printf "10× the regions, %s: %s the CPU, %.1f× the memory\n", name, growth, memory[2, name] / memory[1, name]
        }
    }
' "$folder/20" "$folder/200"
