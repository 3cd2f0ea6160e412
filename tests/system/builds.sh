#!/usr/bin/env bash
# Release and debug builds, and CPUs with and without AVX, give the same bytes.
source "$(dirname "$0")/common.sh"

# SSE2 alone, SSE4.2 and AVX2.
cpus=()
if [[ $(uname -m) == x86_64 ]]; then
    cpus=(core2duo Nehalem Haswell)
else
    skipped "the emulated CPUs, since this is no x86-64 machine"
fi

for scenario in every_model every_network every_report; do
    run=(run "$project/tests/system/$scenario.ron" --log all --gzip --quiet)
    # Plans on expected rates take long under emulation, so that scenario runs one frame of a few users.
    if [[ $scenario == every_report ]]; then
        run+=(--set replications=1 --set time.duration_s=0.06 --set cellular.count=1 --set d2d.count=2)
    fi
    d2dsim "${run[@]}" -o "$scenario" >/dev/null 2>&1
    "$D2DSIM_DEBUG" "${run[@]}" -o "$scenario-debug" --threads 1 >/dev/null 2>&1
    # Emulation is slow, so these run side by side.
    emulators=()
    for cpu in "${cpus[@]}"; do
        qemu-x86_64 -cpu "$cpu" "$D2DSIM" "${run[@]}" -o "$scenario-$cpu" >/dev/null 2>&1 &
        emulators+=($!)
    done
    for emulator in "${emulators[@]}"; do wait "$emulator"; done
    for other in debug "${cpus[@]}"; do same "$scenario" "$scenario-$other"; done
done
echo "builds: ok"
