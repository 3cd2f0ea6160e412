#!/usr/bin/env bash
# A disk that fills up, and then one that is read-only. Run it under `unshare --mount`.
source "$(dirname "$0")/common.sh"

d2dsim init minimal >cell.ron
d2dsim run cell.ron --log subframes -o sound --quiet >/dev/null
mkdir disk
mount -t tmpfs -o size=10m tmpfs disk
trap 'umount "$work/disk"; cd /; rm -rf "$work"' EXIT

# Expects exit status 1, and the given words.
fails() {
    local status=0
    d2dsim run cell.ron --log subframes --resume --quiet -o "$1" 2>error.txt || status=$?
    [[ $status == 1 ]] && grep "$2" error.txt
}

# The first size fails among the replications, and the second while their logs are joined.
for size in 10m 30m; do
    mount -o "remount,size=$size" disk
    fails disk/out 'No space left'
    grep --quiet '"complete": false' disk/out/manifest.json
done
mount -o remount,size=100m disk
d2dsim run cell.ron --log subframes --resume --quiet -o disk/out >/dev/null
same sound disk/out

mount -o remount,ro disk
fails disk/other 'Read-only'
d2dsim run cell.ron --quiet -o disk/out | grep 'times fewer' >/dev/null
echo "full disk: ok"
