#!/usr/bin/env bash
# Space and speed of the allocators on recordings of real programs.
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

# shellcheck source=analysis/bench/workloads.sh
source "$top/analysis/bench/workloads.sh"

mkdir recordings
for name in "${workloads[@]}"; do
    use "$name"
    "$mmsim" record -q -o "$name.jsonl" -- "${program[@]}" >/dev/null || [ "$name" = git-diff ]
    mv "$name.jsonl" recordings
done
heading "Recordings of real programs, align 16"
beside_peers programs recordings
jq -r '.results | group_by(.key)[] | [.[0].key, .[0].ops] + map(select(.utilization) | "\(.allocator) \(.utilization * 1000 | round / 10)%") | @tsv' \
    "$out/programs-1.json" | expand -t 24,34,48,62
