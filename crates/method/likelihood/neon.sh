#!/usr/bin/env bash
# Counts the aarch64 instructions of a frame under QEMU, with NEON and in a scalar build, and shows the
# back-projection's inner loop. It needs what `deploy/release.sh --arch aarch64` does.
set -euo pipefail
root=$(cd "$(dirname "$0")/../../.." && pwd)
# shellcheck source=deploy/aarch64.sh
source "$root/deploy/aarch64.sh"
target=${CARGO_TARGET_DIR:-$root/target}
frames=40

# Prints all instructions of a run, and those of them that work on vectors. QEMU logs each block of
# code when it translates it, and each time that it runs it.
count() {
    run_on_aarch64 -d in_asm,exec,nochain -D /dev/fd/3 "$@" 3>&1 >&2 | awk '
        /^IN:/ { block = "" }
        /^0x/ {
            if (block == "") { block = $1; sub(/^0x0*/, "", block); sub(/:/, "", block); all[block] = vector[block] = 0 }
            all[block]++
            if ($0 ~ /[ {]v[0-9]+\.|[ ,]q[0-9]+,/) vector[block]++
        }
        /^Trace/ { split($4, fields, "/"); sub(/^0*/, "", fields[2]); runs[fields[2]]++ }
        END {
            for (block in runs) { sum += runs[block] * all[block]; vectors += runs[block] * vector[block] }
            print sum, vectors
        }'
}

for build in scalar neon; do
    folder=$target/cross
    RUSTFLAGS=''
    if [[ $build == scalar ]]; then
        folder+=-scalar RUSTFLAGS='--cfg rti_scalar -C no-vectorize-loops -C no-vectorize-slp'
    fi
    RUSTFLAGS=$RUSTFLAGS build_for_aarch64 "$folder" --quiet --package rti-likelihood --example walk
    program=$folder/$triple/release/examples/walk
    echo "$(count "$program" 0) $(count "$program" "$frames")" | awk -v build="$build" -v frames="$frames" '
        { printf "%s: %d instructions a frame, %.0f%% of them on vectors\n", build, ($3 - $1) / frames, 100 * ($4 - $2) / ($3 - $1) }'
done
aarch64-linux-gnu-objdump --disassemble --no-show-raw-insn "$program" >"$folder/walk.s"
grep -m1 -B14 -A8 uaddw2 "$folder/walk.s"
