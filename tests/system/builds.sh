#!/usr/bin/env bash
# Release and debug builds, and CPUs with and without AVX, give the same bytes.
source "$(dirname "$0")/common.sh"

run=(run "$project/tests/system/every_model.ron" --log all --gzip --quiet)
d2dsim "${run[@]}" -o release >/dev/null 2>&1
"$D2DSIM_DEBUG" "${run[@]}" -o debug --threads 1 >/dev/null 2>&1
same release debug
if [[ $(uname -m) == x86_64 ]]; then
    # SSE2 alone, SSE4.2 and AVX2.
    for cpu in core2duo Nehalem Haswell; do
        qemu-x86_64 -cpu "$cpu" "$D2DSIM" "${run[@]}" -o "$cpu" >/dev/null 2>&1
        same release "$cpu"
    done
fi
echo "builds: ok"
