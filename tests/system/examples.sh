#!/usr/bin/env bash
# The installed binary works in an empty folder, and so do the examples.
source "$(dirname "$0")/common.sh"

d2dsim init minimal >cell.ron
d2dsim run cell.ron --quiet | tee first.txt
d2dsim run cell.ron --quiet | cmp - first.txt
"$PYTHON" "$project/examples/load_tables.py" results/cell | grep per_subframe >/dev/null

# A newcomer's commands work one after another, with no flag to replace anything.
d2dsim check cell.ron >/dev/null
d2dsim run cell.ron --quiet --set d2d.count=30 >/dev/null
d2dsim report results/cell --metric d2d_fairness >/dev/null
d2dsim compare results/cell results/cell-2 | grep d2d.count >/dev/null

example() { cargo run --quiet --manifest-path "$project/Cargo.toml" --example "$@"; }
example custom_scheme -- run "$project/examples/custom_scheme.ron" -o custom --quiet >/dev/null
grep --quiet periodic custom/report.html
example average -- run "$project/examples/average.ron" -o average --quiet >/dev/null
rows_of() { grep ",$1," average/replications.csv | sed "s/,$1,/,/"; }
test -n "$(rows_of copy)"
cmp <(rows_of built_in) <(rows_of copy)
example streets | cmp - "$project/scenarios/streets.csv"
echo "examples: ok"
