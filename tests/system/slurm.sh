#!/usr/bin/env bash
# A job array under a real Slurm, with one task requeued on its way, merges to the bytes of one plain run.
# Run it under tests/system/with-slurm.
source "$(dirname "$0")/common.sh"

# Waits up to five minutes for a command to succeed.
await() {
    for _ in {1..3000}; do
        "$@" && return
        sleep 0.1
    done
    squeue
    tail slurm-*.out
    return 1
}
is_idle() { [[ -z $(squeue --noheader) ]]; }
is_pending() { [[ $(squeue --noheader --jobs "$1" --format %T) == PENDING ]]; }

out="it's a \$folder"
d2dsim init pedestrian >"my cell.ron"
settings=(--set replications=3 --set time.duration_s=200 --log frames)
d2dsim slurm "my cell.ron" --shards 3 -o "$out" --checkpoint-every 0.2 "${settings[@]}" >job.sh
job=$(sbatch --parsable job.sh)

await test -e "$out/shards/0/checkpoint/job-0-0.state"
scontrol requeue "${job}_0"
await is_pending "${job}_0"
# Slurm would hold a requeued job back for two minutes.
scontrol update "JobId=${job}_0" StartTime=now
await is_idle
grep 'resuming at' "slurm-${job}_0.out"

d2dsim run "my cell.ron" -o whole --quiet "${settings[@]}" >/dev/null
same whole "$out"
echo "slurm: ok"
