# Sourced by each check: a strict shell, in an empty folder that is removed at the end.
# D2DSIM names the binary under test; .ci/run sets it.
set -euo pipefail
project=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
work=$(mktemp -d)
trap 'cd /; rm -rf "$work"' EXIT
cd "$work"

d2dsim() { "$D2DSIM" "$@"; }

# Two result folders hold the same bytes, clock facts aside.
same() { diff --recursive --brief --exclude manifest.json --exclude shards "$1" "$2"; }
