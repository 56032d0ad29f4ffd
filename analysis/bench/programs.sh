#!/usr/bin/env bash
# Space and speed of the allocators on recordings of real programs.
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

# shellcheck source=analysis/bench/workloads.sh
source "$top/analysis/bench/workloads.sh"

record_programs

# A run takes long here, and its mean over so many traces varies little.
RUNS=${RUNS:-1}
for part in tuned aside; do
    heading "Recordings of real programs, align 16: $part"
    beside_peers "programs-$part" "$part" --cold
done
heading "Both parts"
jq -s '{results: map(.results[])}' "$out"/programs-{tuned,aside}-1.json >both.json
summary both.json
heading "Each program: its peak live MiB, and utilization and live/resident in %"
jq -r 'def percent: . * 1000 | round / 10;
    .results | group_by(.key)[] | [.[0].key, (.[0].peak_live / 104857.6 | round / 10)]
    + map(select(.allocator | IN("dense", "slab", "tlsf", "libc"))
        | "\(.allocator) \(.utilization | if . then percent else "-" end) \(.peak_live / .peak_resident | percent)")
    | @tsv' both.json | expand -t 26,34,54,74,94
