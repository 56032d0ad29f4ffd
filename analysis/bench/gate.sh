#!/usr/bin/env bash
# Does --gate-speed stay quiet on unchanged code, and catch an allocator that lost 10% of its speed?
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

mkdir corpus
ln -s "$top"/traces/{*.rep,peak.json,plateau.json,ramp.json,recorded} corpus

# batch LOSS FLAG...
batch() {
    "$mmsim" batch corpus -a "$top/analysis/bench/slowed.c" --cflags "-DLOSS=$1" "${@:2}" >>log.txt 2>&1
}

# A baseline can be lucky too, so there are five.
heading "The speed gate"
false_alarms=0 caught=0
for _ in {1..5}; do
    batch 0 --save baseline.json
    for _ in {1..10}; do
        batch 0 --baseline baseline.json --gate-speed || false_alarms=$((false_alarms + 1))
    done
    for _ in 1 2; do
        batch 10 --baseline baseline.json --gate-speed || caught=$((caught + ($? == 1)))
    done
done
echo "unchanged: alarms in $false_alarms of 50 runs"
echo "10% slower: alarms in $caught of 10 runs"
echo "the speed that was kept, in %: $(grep -oP 'has \K[0-9.]+(?=% of its old)' log.txt | paste -sd ' ')"
