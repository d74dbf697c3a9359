#!/bin/sh
# Fuzzes targets on stable Rust, without cargo-fuzz and without a sanitizer.
# usage: run.sh SECONDS [TARGET...]
set -eu
cd "$(dirname "$0")"
seconds=${1:?usage: run.sh SECONDS [TARGET...]}
shift
[ $# -gt 0 ] || set -- recording readings node_list site multispin node_protocol air flash broker machines \
    capture history lesson companion backup site_revision

# Naming the target keeps these flags away from build scripts.
host=$(rustc -vV | sed -n 's/^host: //p')
RUSTFLAGS="-Cpasses=sancov-module \
  -Cllvm-args=-sanitizer-coverage-level=3 \
  -Cllvm-args=-sanitizer-coverage-inline-8bit-counters \
  -Cllvm-args=-sanitizer-coverage-pc-table \
  -Cllvm-args=-sanitizer-coverage-trace-compares" cargo build --locked --target "$host"

for target; do
    mkdir -p "corpus/$target" "artifacts/$target"
    [ ! -d "seeds/$target" ] || cp "seeds/$target"/* "corpus/$target"
    nice "target/$host/debug/$target" -max_total_time="$seconds" -timeout=20 -verbosity=0 \
        -print_final_stats=1 -artifact_prefix="artifacts/$target/" "corpus/$target"
done
