#!/usr/bin/env bash
# Is a comparison of speeds right? This times pairs whose true ratio is known: an allocator against
# itself, and against a copy that is 5% slower. It does so on an idle machine, and with another core busy.
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

link_scored_traces
slowed=$top/analysis/bench/slowed.c
mapfile -t cores < <(taskset -cp $$ | sed 's/.*: //' | grep -oE '[0-9]+')

# pairs TRUE_RATIO FIRST SECOND: each scored trace four times over.
pairs() {
    local began=$SECONDS
    for _ in 1 2 3 4; do
        taskset -c "${cores[0]}" "$mmsim" batch scored -a "$2" -a "$3" --json 2>/dev/null
    done >pairs.json
    jq -rs --argjson truth "$1" --argjson seconds $((SECONDS - began)) '
        def count(test): map(select(test)) | length;
        def percent: . * 1000 | round / 10;
        [.[].results[] | select(.allocator != .relative_speed.to) | .relative_speed | .error = (.ratio / $truth - 1 | fabs)]
        | "true ratio \($truth), \(length) pairs, \($seconds / length * 10 | round / 10) s each",
          "  within 1%: \(count(.error <= 0.01)), within 3%: \(count(.error <= 0.03)), worst: \(map(.error) | max | percent)%",
          "  the range holds the true ratio: \(count(.low <= $truth and $truth <= .high)), median reach: \(map(.high / .ratio - 1) | sort | .[length / 2 | floor] | percent)%",
          "  called slower: \(count(.high < 1 and .ratio < 0.99)), called faster: \(count(.low > 1 and .ratio > 1.01))"' pairs.json
}

both_kinds() {
    pairs 1 segregated segregated:fit=first
    pairs 0.95 "$slowed" "$slowed:LOSS=5"
}

heading "Pairs on an idle machine"
both_kinds

if ((${#cores[@]} > 1)); then
    heading "Pairs with another core busy"
    taskset -c "${cores[1]}" xz -T 1 </dev/urandom >/dev/null &
    busy=$!
    trap 'kill "$busy"; rm -rf "$out/work"' EXIT
    both_kinds
fi
