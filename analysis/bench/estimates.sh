#!/usr/bin/env bash
# How far the estimated padding, metadata and free bytes are from a walk of the heap.
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

chosen=("$traces")
[ ! -d "$traces/cmu-2002" ] || chosen=("$traces/cmu-2002" "$traces"/cmu-2016/{bdd,cbit,ngram}-*.rep
    "$traces"/cmu-2016/syn-{array,mix,mix-realloc,string,struct}.rep)

# An estimate counts a free block with its tags, and a walk without. A second block shows their size.
printf 'a 0 4000\n' >one.rep
printf 'a 0 4000\na 1 4000\n' >two.rep

heading "the largest error of the three at the peak, in % of the heap"
printf '%-12s %6s %6s %6s  %s\n' design traces mean worst on
for design in $("$mmsim" list --json | jq -r '.allocators[] | select(.kind == "built-in") | .name'); do
    tags=$("$mmsim" run one.rep two.rep -a "$design" --no-timing --json | jq '.results | .[1].at_peak.metadata - .[0].at_peak.metadata')
    "$mmsim" batch "${chosen[@]}" -a "$design" --no-timing --json -j 2 >walked.json 2>/dev/null || true
    "$mmsim" batch "${chosen[@]}" -a "$design" --no-timing --json -j 2 --estimate >estimated.json 2>/dev/null || true
    jq -rs --argjson tags "$tags" --arg design "$design" '
        map(.results) | transpose | map(select(all(.at_peak)) | . as [$walk, $estimate]
            | ($walk.at_peak | .free += $tags * .free_blocks | .metadata -= $tags * .free_blocks) as $true
            | {trace: ($walk.trace | split("/") | last), error: (100 / $walk.peak_heap
                * ([("padding", "metadata", "free") as $part | $true[$part] - $estimate.at_peak[$part] | fabs] | max))})
        | [$design, length, (map(.error) | add / length), (max_by(.error) | .error, .trace)] | @tsv' walked.json estimated.json |
        awk '{ printf "%-12s %6d %6.2f %6.2f  %s\n", $1, $2, $3, $4, $5 }'
done
