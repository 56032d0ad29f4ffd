#!/usr/bin/env bats
# What was written against version 1.0.0 keeps working, and what was stored with it opens whole.
# Additions are allowed. tests/released/README.md says how its files were made.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

RELEASED=$ROOT/tests/released

# still_has KIND: prints, and fails on, each released line that today's mmsim no longer gives.
still_has() {
    bash "$RELEASED/describe.bash" "$MMSIM" "$1" >today.txt
    [ -s "$RELEASED/$1.txt" ]
    ends_with 1 grep -vxFf today.txt "$RELEASED/$1.txt"
}

# agrees_with FILE FILTER: each value that FILTER picks from the released results is in the last
# output too, at the same place. What the release left null may since have got a value.
agrees_with() {
    same "$(jq -c --slurpfile old "$RELEASED/$1" '. as $new | $old[0] | .results[] |= ('"$2"') |
        [paths(type != "object" and type != "array" and . != null) as $path | select(getpath($path) != ($new | getpath($path))) | $path]' <<<"$output")" '[]'
}

# shows_values PAGE FILE FILTER COUNT: the page's tables hold the COUNT numbers that FILTER picks.
shows_values() {
    local value values
    mapfile -t values < <(jq ".results[] | $3 | numbers" "$RELEASED/$2")
    same "${#values[@]}" "$4"
    for value in "${values[@]}"; do
        echo "data-value=\"$value\""
    done >wanted.txt
    grep -o 'data-value="[^"]*"' "$1" >shown.txt
    ends_with 1 grep -vxFf shown.txt wanted.txt
}

@test "every released command still has each of its flags" {
    still_has flags
}

@test "every released allocator, option and default is still there" {
    still_has names
}

@test "the JSON of run, batch, fit, info and list still has every released field" {
    still_has fields
}

@test "every released column of CSV and --stats is still in its place" {
    still_has columns
}

@test "the generators make the released bytes from a seed" {
    still_has workloads
}

@test "a released baseline matches, with the same hashes and space figures" {
    exits 0 batch "$RELEASED/traces" -a tlsf -a free-list --no-timing --baseline "$RELEASED/baseline.json" --json
    json '.comparison | [.same, .worse, .better, .changed, .new, .missing]' '[6,0,0,0,0,0]'
    agrees_with baseline.json '{key, allocator, heap, align, status, ops, weight, trace_hash, peak_live, peak_heap,
        utilization, ceiling, estimated, at_peak, fragmentation, work}'
}

@test "a released baseline's timing opens too" {
    fake_gnuplot 'echo "<svg/>"'
    exits 0 report "$RELEASED/baseline.json" -o page.html
    shows_values page.html baseline.json '.peak_heap, .utilization, .ops_per_second, .spread, .peak_resident' 30
    exits 0 report "$RELEASED/baseline-1.1.json" -o page.html
    shows_values page.html baseline-1.1.json '.peak_heap, .utilization, .ops_per_second, .spread, .peak_resident' 30
}

@test "released results with failures and steps open whole in a report" {
    fake_gnuplot 'echo "<svg/>"'
    exits 1 report "$RELEASED/results.json" -o page.html
    shows_values page.html results.json '.ops, .peak_live, .peak_heap, .utilization, .ceiling' 24
    page=$(<page.html)
    contains "$page" 'recording.json:12: bump: out-of-memory (fragmentation) at operation 11'
    contains "$page" 'every-call.jsonl:7: mm.c: invalid (payload-damaged) at operation 7'
    contains "$page" 'this came to light at operation 14 (line 15)'
    contains "$page" 'offset 293: the first changed byte'
}

@test "the command that made the released results gives their steps and failures again" {
    cp -r "$RELEASED/traces" .
    exits 1 run traces/every-call.jsonl traces/recording.json -a free-list -a bump --heap arena:2400 --steps --no-timing --json
    # The third and the last of the released results are those of a user's file.
    output=$(jq '.results |= .[:2] + [null] + .[2:]' <<<"$output")
    agrees_with results.json 'if .allocator == "mm.c" then {} else del(.failure.message) end'
}

@test "a failure in released results counts as a known one" {
    cp -r "$RELEASED/traces" .
    exits 0 batch traces/recording.json -a bump --heap arena:2400 --no-timing --baseline "$RELEASED/results.json" --json
    first '[.status, .verdict]' '["out-of-memory","same"]'
}

@test "a released recording opens with every call and its thread" {
    exits 0 convert "$RELEASED/traces/recording.json" -
    same "$stderr" ""
    json '.ops | map({op, id, count, size, align, thread})' \
        "$(jq -c '.ops | map({op, id, count, size, align, thread})' "$RELEASED/traces/recording.json")"
    json '.ops | length' 14
}

@test "a program that uses all of the released mmsim.h works with that header and with today's" {
    for folder in "$RELEASED" "$ROOT/allocator"; do
        cc -std=c11 -Wall -Werror -I "$folder" "$RELEASED/library_user.c" "$(dirname "$MMSIM")/libmmsim.a" -o user
        ends_with 0 ./user
        same "$output" '4 searches, 1 examined, 1 splits, 1 merges'
    done
}

@test "a design that was built against the released mmsim.h still loads" {
    cat >design.c <<'END'
#include <mmsim.h>
static void *allocate(MmsAllocator *self, size_t size) { return mms_heap_grow(self->heap, (size + 63) / 64 * 64); }
static void release(MmsAllocator *self, void *payload) {}
const MmsDesign mmsim_design = {.name = "old", .allocate = allocate, .release = release};
END
    cc -shared -fPIC -I "$RELEASED" design.c -o design.so
    rep 'a 0 100' 'a 1 8' 'f 0'
    exits 0 run t.rep -a design.so --no-timing --json
    first '[.status, .peak_heap]' '["ok",192]'
}
