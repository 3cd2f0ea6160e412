#!/usr/bin/env bash
# Follows docs/sumo.md with the real SUMO: its RON block is saved, and its shell blocks are run.
source "$(dirname "$0")/common.sh"

blocks() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$project/docs/sumo.md"; }
blocks ron >city.ron
PATH=$(dirname "$D2DSIM"):$PATH bash -euo pipefail -c "$(blocks sh)" >steps.log 2>&1 || { cat steps.log; exit 1; }
grep --quiet ',cu,[0-9]*,ped' results/city/users.csv
grep --quiet ',d2d,[0-9]*,veh' results/city/users.csv
grep --quiet '<svg' results/city/report.html

# SUMO's own conversion to CSV gives the same results.
python3 /usr/share/sumo/tools/xml/xml2csv.py fcd.xml
d2dsim run city.ron -o from_csv --quiet --set 'cellular.mobility.file="fcd.csv"' --set 'd2d.mobility.file="fcd.csv"' >/dev/null
cmp results/city/users.csv from_csv/users.csv
echo "sumo: ok"
