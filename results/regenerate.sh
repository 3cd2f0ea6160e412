#!/usr/bin/env bash
# Runs the shipped studies, and puts their summaries and plots in results/_shipped/, or in the folder given.
# With QUICK=1 it leaves out the two longest searches.
set -euo pipefail
output=$(realpath -m "${1:-$(dirname "$0")/_shipped}")
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The metrics that a study of many variants keeps in its summary.csv.
main_metrics=',(metric|d2d_sum_rate|cu_rate|cu_direct_rate|outage|signaling_bits|cu_block_errors),'

# A command, a folder's name, a scenario, then any flags.
run() {
    local command=$1 name=$2 scenario=$3
    shift 3
    cargo run --release --quiet -- "$command" "scenarios/$scenario.ron" -o "$work/$name" --quiet "$@" >"$work/$name.txt"
    rm -rf "${output:?}/$name"
    mkdir -p "$output/$name"
    cp "$work/$name.txt" "$output/$name/summary.txt"
    echo "$output/$name"
}

# A scenario, then the plots to keep.
study() {
    local name=$1
    shift
    run run "$name" "$name"
    cp "$work/$name/summary.csv" "$output/$name/"
    for plot; do cp "$work/$name/plots/$plot.svg" "$output/$name/"; done
}

# The same for a study of many variants, which keeps its frontier and only the main metrics.
variants() {
    study "$@"
    grep --extended-regexp "$main_metrics" "$work/$1/summary.csv" >"$output/$1/summary.csv"
    if [[ -f $work/$1/frontier.csv ]]; then cp "$work/$1/frontier.csv" "$output/$1/"; fi
}

# A name, then the flags that change assumptions.ron.
assume() {
    local name=assumptions_$1
    shift
    run run "$name" assumptions "$@"
    grep --extended-regexp "$main_metrics" "$work/$name/summary.csv" >"$output/$name/summary.csv"
}

# A folder's name, a scenario, then any flags. A search keeps its frontier.
search() {
    run search "$@"
    cp "$work/$1/frontier.csv" "$work/$1/plots/frontier.svg" "$output/$1/"
}

search search_ideal search_ideal
search search_nr search_nr
search search_packets packets --budget 50 --set 'sweep={}' --set time.duration_s=10 --set search.trial_s=2 \
    --set 'cellular.traffic=Periodic(packet_bytes: 40, period_ms: 20, deadline_ms: 50)'
if [[ -z ${QUICK:-} ]]; then
    search search_harq search_harq
    search search_cells cells --budget 180 --set 'sweep={}' --set network.layout.site_distance_m=1300 --set radio.min_rate_bps_hz=1.4 \
        --set search.trial_s=1 --set 'search.candidates=[Best(2), Best(4), Best(6)]'
fi

variants frontier frontier
variants nr_link frontier
variants best_variant best_variant
variants stale_reports d2d_sum_rate
variants frame_shadowing outage
variants urban_blockers
variants coarse_reports
variants late_reports
variants nr_reports

assume usual
assume shadowing --set 'channel.shadowing=LogNormal()' --set radio.guarantee=NoWorseThanDirect
assume rician --set 'channel.fading=Rician()'
assume flat --set channel.across_channels=Same
assume headers --set signaling.header_bits=24
assume imperfect --set signaling.quantize=true --set signaling.report_loss=0.05
assume scarce --set d2d.count=15
assume delayed --set 'sweep={"cellular.mobility.speed_mps,d2d.mobility.speed_mps": [14]}' --set signaling.csi_delay_subframes=1 \
    --set 'radio=(link: Adaptive(margin: OuterLoop(target_bler: 0.3)), min_rate_bps_hz: 1.1)'
patient='pairing: Optimal, qos: Average(time_constant_s: 1)'
assume patient --set 'sweep={"cellular.mobility.speed_mps,d2d.mobility.speed_mps": [1.4, 30]}' \
    --set time.warmup_s=10 --set time.duration_s=6 --set "schemes={
    \"threshold_every_1\": TwoTimescale(pairing: Optimal),
    \"threshold_every_10\": TwoTimescale(pairing: Optimal, report_every: 10),
    \"patient_best2_every_2\": PerSubframe($patient, candidates: Best(2), match_every: 2, report_every: 2),
    \"patient_best2_every_20\": PerSubframe($patient, candidates: Best(2), match_every: 20, report_every: 20),
    \"patient_all_every_1\": PerSubframe($patient)}"

study pedestrian signaling_by_kind
study packets cu_delay_distribution
study paper utilities planned_d2d_sum_rate planned_outage
study tracking d2d_sum_rate outage
study warm_start pairing_bits
study cells map
study underlay d2d_sum_rate
