#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# saved 'TRACE ALLOCATOR UTILIZATION SPEED'...: writes saved.json. A utilization of 0 is a crash.
saved() {
    printf '%s\n' "$@" | jq -Rn '{format: 1, results: [inputs | split(" ") | {trace: .[0], allocator: .[1],
        heap: "sbrk", status: (if .[2] == "0" then "crashed" else "ok" end), ceiling: 1,
        utilization: (.[2] | tonumber), ops_per_second: (.[3] | tonumber * 1e6)}]}' >saved.json
}

# summary ALLOCATOR: its row in the page's summary.
summary() {
    grep "^<tr[^>]*><td>$1</td>" page.html | sed 's/<[^>]*>/ /g' | xargs
}

# In 8 KiB, bump passes easy.rep and fails hard.rep.
two_traces() {
    echo 'a 0 1000' >easy.rep
    printf '%s\n' 'a 0 3000' 'f 0' 'a 0 3000' 'f 0' 'a 0 3000' 'a 1 1' >hard.rep
}

@test "a trace that one allocator fails is left out for all, and named" {
    two_traces
    exits 1 run easy.rep hard.rep -a tlsf -a bump --max-heap 8K --no-timing
    prints '  hard.rep (bump failed)'
    easy=$(awk '$1 == "easy.rep" && $2 == "tlsf" { print $(NF - 3) }' <<<"$output")
    contains "$easy" %
    same "$(awk '$1 == "tlsf" { print $3, $4 }' <<<"$output")" "0 $easy"
}

@test "the page's means are over the same traces, and a failure lowers the overall figure" {
    fake_gnuplot 'echo "<svg/>"'
    saved 'x a 0.9 10' 'x b 0.8 20' 'y a 0.5 1' 'y b 0 999' 'x c 0 1' 'y c 0 1' 'z a 0.1 1'
    exits 1 report saved.json -o page.html
    same "$(summary a)" 'a 3 0 90.0% 100.0% 10.0 - 50.0% -'
    same "$(summary b)" 'b 2 1 80.0% 100.0% 20.0 - 40.0% -'
    same "$(summary c)" 'c 2 2 - - - - 0.0% -'
    contains "$(cat page.html)" 'data-value="-1">999.0<'
    contains "$(cat page.html)" 'y (b failed), z (not measured on every allocator), c (passed no trace).'
}

@test "different traces of one name are not compared with each other" {
    fake_gnuplot 'echo "<svg/>"'
    rep 'a 0 8'
    mmsim batch t.rep --no-timing --save one.json
    rep 'a 0 8000'
    mmsim batch t.rep -a tlsf --no-timing --save two.json
    exits 0 report one.json two.json -o page.html
    same "$(summary tlsf | cut -d ' ' -f 4)" -
}

# bats test_tags=slow
@test "charts mark failed replays and say what the means leave out" {
    two_traces
    exits 1 plot easy.rep hard.rep -a tlsf -a bump --max-heap 8K -o out
    says 'the tradeoff chart leaves out hard.rep (bump failed)'
    text() { xmllint --xpath 'string(/)' "out/$1.svg"; }
    contains "$(text tradeoff)" 'over 1 trace'
    contains "$(text tradeoff)" 'Left out: hard.rep (bump failed)'
    contains "$(text tradeoff)" 'bump (1 failed)'
    contains "$(text hard.fragmentation)" 'out of memory at operation 5'
    contains "$(text hard.bump.usage)" 'out of memory at operation 5'
    same "$(text utilization | grep -c failed)" 1
    same "$(text easy.fragmentation | grep -c 'out of memory')" 0
}

@test "the means of resident memory are over the same traces" {
    fake_gnuplot 'echo "<svg/>"'
    jq -n '{format: 1, results: [["x", "a", 0], ["x", "b", 1], ["y", "a", 4], ["y", "b", 4] | {trace: .[0], allocator: .[1],
        heap: "own", status: "ok", peak_live: 1024, peak_resident: (.[2] * 1024)}]}' >saved.json
    exits 0 report saved.json -o page.html
    contains "$(summary a)" 25.0%
    contains "$(summary b)" 25.0%
}
