#!/usr/bin/env bash
# The shipped results are what the shipped scenarios give.
source "$(dirname "$0")/common.sh"

QUICK=1 bash "$project/results/regenerate.sh" "$work/again" >/dev/null
diff --recursive --brief --exclude search_harq --exclude search_cells "$project/results/_shipped" "$work/again"
skipped "search_harq and search_cells were not run again; results/regenerate.sh does that"
echo "results: ok"
