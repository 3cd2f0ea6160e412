#!/usr/bin/env bash
# Runs every trace in the folder PUBLIC_TRACES, if it exists. They are other people's files, so the project has none.
source "$(dirname "$0")/common.sh"

folder=${PUBLIC_TRACES:-$project/../shared/traces}
[[ -d $folder ]] || { skipped "all of it, since PUBLIC_TRACES names no folder"; exit 0; }
for trace in "$folder"/*; do
    [[ $trace != *.md ]] || continue
    echo "(replications: 1, time: (duration_s: 30), cellular: (count: 4), d2d: (mobility: Trace(file: \"$trace\")))" >cell.ron
    d2dsim check cell.ron 2>/dev/null | sed -n 's/^trace .*\///p'
    d2dsim run cell.ron --force --quiet >run.log 2>&1 || { cat run.log; exit 1; }
    grep --quiet ',d2d,' results/cell/users.csv
done
echo "public traces: ok"
