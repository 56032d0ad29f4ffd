#!/usr/bin/env bash
# Does --gate-speed stay quiet on unchanged code, and catch an allocator that lost 30% of its speed?
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

mkdir corpus
ln -s "$top"/traces/{*.rep,peak.json,plateau.json,ramp.json,recorded} corpus

batch() {
    "$mmsim" batch corpus -a "$top/analysis/bench/slowed.c" --cflags "-DDELAY=$1" "${@:2}" >/dev/null 2>&1
}

# The median over five runs of the speed relative to libc.
speed() {
    for _ in 1 2 3 4 5; do
        batch "$1" --save speed.json
        jq '[.results[].speed_ratio | log] | add / length | exp' speed.json
    done | sort -n | sed -n 3p
}

# alarms DELAY RUNS
alarms() {
    local run count=0
    for ((run = 0; run < $2; run++)); do
        batch "$1" --baseline baseline.json --gate-speed || count=$((count + 1))
    done
    echo "$count of $2"
}

heading "The speed gate"
batch 0 --save baseline.json
echo "unchanged: alarms in $(alarms 0 20) runs"

# Time grows linearly with the delay, so one trial shows which delay leaves 70% of the speed.
full=$(speed 0)
delay=$(row %d "100 * (1 / 0.7 - 1) / ($full / $(speed 100) - 1)")
echo "at $(row %.0f%% "100 * $(speed "$delay") / $full") of the speed: alarms in $(alarms "$delay" 10) runs"
