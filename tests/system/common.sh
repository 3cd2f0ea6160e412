# Sourced by each check: a strict shell, in an empty folder that is removed at the end.
# D2DSIM names the binary under test; .ci/run sets it.
set -euo pipefail
project=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
work=$(mktemp -d)
# Where python.sh leaves the wheel that it has built.
wheels=$project/target/wheels
trap 'cd /; rm -rf "$work"' EXIT
cd "$work"

d2dsim() { "$D2DSIM" "$@"; }

# Two result folders hold the same bytes, clock facts aside.
same() { diff --recursive --brief --exclude manifest.json --exclude shards "$1" "$2"; }

# Says that a check, or a part of it, does not run here. .ci/run repeats these lines at its end.
skipped() { echo "SKIPPED in $(basename "$0"): $*" | tee --append "${SKIPPED_LIST:-/dev/null}" >&2; }
