#!/usr/bin/env bats
# What the HTML report says without its scripts. tests/slow/browser.bats tests those.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# page STATUS ARGS...: writes r.html, with empty charts.
page() {
    fake_gnuplot 'echo "<svg/>"'
    exits "$1" report "${@:2}" -o r.html
}

# text PATTERN: the lines of r.html that match, without their tags.
text() {
    grep -E "$1" r.html | sed 's/<[^>]*>//g; s/ *$//'
}

card() {
    text "^<div class=\"answer[^>]* id=\"$1\""
}

# saved 'ALLOCATOR UTILIZATION SPEED ERROR'...: writes saved.json, with results for one trace. The first has a speed of 30.
saved() {
    printf '%s\n' "$@" | jq -Rn '{format: 1, results: [inputs | split(" ") | .[1:] |= map(tonumber) | {trace: "x", allocator: .[0],
        heap: "sbrk", status: "ok", utilization: .[1], ops_per_second: (.[2] * 1e6),
        relative_speed: {to: "a", ratio: (.[2] / 30), low: (.[2] / 30 / (1 + .[3])), high: (.[2] / 30 * (1 + .[3]))}}]}' >saved.json
}

# unpacked PATTERN: the packed data in the lines of r.html that match.
unpacked() {
    grep -E "$1" r.html | sed 's|</script>.*||; s|.*>||' | base64 -d | gzip -d
}

@test "the page opens with the smallest and the fastest allocator" {
    saved 'a 0.5 30 0.01' 'b 0.9 10 0.01' 'c 0.8 20 0.01'
    page 0 saved.json
    same "$(card smallest)" 'Smallest heap b 90.0% of its peak heap is live bytes. Next is c, at 80.0%.'
    same "$(card fastest)" 'Fastest a 30.0 million operations a second. Next is c, at 20.0.'
    same "$(card failed)" 'Failed Nothing 3 replays passed every check.'
    contains "$(card worse)" 'Not compared'
    same "$(grep -m 1 -oE '<table|<h2|class="answers"' r.html)" 'class="answers"'
}

@test "a tie, and a lead within the noise, are called so" {
    saved 'a 0.9 30 0' 'b 0.9 29 0.05' 'c 0.5 20 0.05'
    page 0 saved.json
    same "$(card smallest)" 'Smallest heap A tie a: 90.0% of its peak heap is live bytes. b: 90.0%.'
    same "$(card fastest)" 'Fastest Too noisy to tell a: 30.0 million operations a second. b: 29.0.'
    grep -qF '0.97 (0.92-1.02)' r.html
}

@test "the page names what failed, and links to the reason" {
    rep 'a 0 3000' 'f 0' 'a 0 3000' 'f 0' 'a 0 3000'
    page 1 "$PWD/t.rep" -a free-list -a bump --max-heap 8K --no-timing
    same "$(card failed)" 'Failed 1 of 2 replays bump on t.rep: out-of-memory'
    contains "$(<r.html)" '<a href="#failure-1">'
    contains "$(text 'id="failure-1"')" 't.rep:5: bump: out-of-memory'
    same "$(text '^<details class="trace-charts"' | cut -c 1-5)" t.rep
}

# bats test_tags=slow
@test "the page says what got worse than a baseline, and then exits with 1" {
    rep 'a 0 96'
    mmsim batch t.rep -a block-list --no-timing --save same.json
    jq '.results[0] += {utilization: 0.8, peak_heap: 120}' same.json >better.json
    page 0 t.rep -a block-list --no-timing --baseline same.json
    same "$(card worse)" 'Worse than the baseline Nothing 0 better, 1 the same.'
    page 1 t.rep -a block-list --no-timing --baseline better.json
    same "$(card worse)" 'Worse than the baseline 1 replay block-list on t.rep: +6.7% heap'
    contains "$(text '<td>worse</td>')" '80.00% of 120 B75.00% of 128 B'
    page 0 t.rep -a block-list --no-timing --baseline better.json --tolerance 10
}

@test "a baseline that matches nothing is an error, and the page never replaces it" {
    rep 'a 0 96'
    mmsim batch t.rep -a bump --no-timing --save base.json
    page 2 t.rep -a tlsf --no-timing --baseline base.json
    contains "$(card worse)" 'Not known nothing matches the baseline'
    exits 2 report t.rep -a bump --no-timing --baseline base.json -o base.json
    same "$(jq .format base.json)" 1
}

@test "the wasted bytes are split into padding, metadata and free" {
    # The heap of 1,600 bytes has 1,001 live, 23 of padding, 96 of headers and a hole of 480.
    rep 'a 0 480' 'a 1 1' 'f 0' 'a 2 1000'
    page 0 t.rep -a block-list --no-timing
    same "$(text '^<div class="waste"')" 'block-list  37.4% wasted: 1.4% padding, 6.0% metadata, 30.0% free'
}

# bats test_tags=slow
@test "the page for all bundled traces and three allocators is under 2 MB, with every chart and block" {
    not_instrumented
    three=(-a tlsf -a segregated -a buddy --no-timing)
    exits 0 report "$TRACES" "${three[@]}" -o r.html
    at_least $((2000000 - $(wc -c <r.html))) 0 'bytes to spare'
    same "$(grep -cE '^<tr><td><a [^<]*</a></td><td>[^<]*</td><td>ok<' r.html)" 63

    # Each replay has 16 moments, or one for each operation. A change of kind 2 would group blocks.
    output=$(unpacked 'class="frames"' | jq -s '[.[] | .ops as $ops | .replays[] |
        select((.frames.op | length) >= ([$ops, 16] | min) and all(.changes.kind[]; . != 2))]')
    json length 63

    fake_gnuplot 'echo image'
    mmsim plot "$TRACES" "${three[@]}" -o out
    shown=$({
        sed -n 's/^<figure><img alt="\([^"]*\)".*/\1/p' r.html
        unpacked '^<details class="trace-charts"' | awk 'BEGIN { RS = "\f" } /<\/svg>/ { print $1 }'
    } | sort)
    at_least "$(wc -l <<<"$shown")" 200 charts
    same "$shown" "$(basename -s .svg out/*.svg waste | sort)"
}

@test "the page shows the resident bytes of system allocators once" {
    not_instrumented
    names() {
        unpacked '^<details class="trace-charts"' | tr '\f' '\n' | grep -E '^ramp\.(timeline|resident)$' | xargs
    }
    page 0 "$TRACES/ramp.json" -a libc --no-timing
    same "$(names)" 'ramp.timeline'
    page 0 "$TRACES/ramp.json" -a libc -a tlsf --no-timing
    same "$(names)" 'ramp.timeline ramp.resident'
}

@test "a crashed replay has its heap up to the crash" {
    exits 1 run "$TRACES/ramp.json" -a "$ROOT/docs/examples/mm.c" --no-timing --stats s.tsv --json
    op=$(jq '.results[0].failure.op' <<<"$output")
    first '[.status, .peak_heap]' '["crashed",null]'
    same "$(tail -n 1 s.tsv | cut -f 1)" $((op - 1))
    head -n 200 <(mmsim convert "$TRACES/ramp.json" - --to jsonl 2>/dev/null) >short.jsonl
    exits 1 run short.jsonl -a "$ROOT/docs/examples/mm.c" --no-timing --steps --json
    first '.steps | length' $((op - 1))
}

@test "regressions come largest first with their size, and rows outside the means are marked" {
    fake_gnuplot 'echo "<svg/>"'
    mkdir in
    for name in a b c d; do
        echo 'a 0 1000000' >in/$name.rep
    done
    mmsim batch in -a bump --no-timing --json |
        jq '.results |= (.[0:3][].peak_heap -= 16 | .[3].peak_heap /= 2)' >before.json
    exits 1 batch in -a bump --no-timing --baseline before.json
    same "$(awk '/^worse/ { print $2, $(NF - 1) }' <<<"$output" | xargs)" 'd.rep +100.0% a.rep B b.rep B c.rep B'
    prints '+16 B heap'
    exits 1 report in -a bump --no-timing --baseline before.json -o r.html
    contains "$(<r.html)" '<ul><li><a href="#trace=d.rep&amp;allocator=bump&amp;mark=peak">bump on d.rep</a>: +100.0% heap'
    printf '%s\n' 'a 0 900000' 'f 0' 'a 0 900000' >in/e.rep
    exits 1 run in/{a,e}.rep -a bump -a tlsf --max-heap 1500K --no-timing
    same "$(awk '/^in.*rep / { print $NF }' <<<"$output" | xargs)" 'yes yes no no'
}

@test "a name that would end a section of XML leaves the chart whole" {
    echo '{"op": "alloc", "id": 0, "size": 8, "site": "]]>"}' >']]>.jsonl'
    exits 0 blame ']]>.jsonl' --plot b.svg
    xmllint --noout b.svg
}

@test "a replay that kept going is drawn just before its first failure" {
    fake_gnuplot 'echo "<svg/>"'
    exits 1 plot "$TRACES/ramp.json" -a tlsf --heap arena:512K --keep-going --no-timing -o out
    same "$(sed -n 2p out/ramp.heap.tsv | cut -f 1)" 3877
}

@test "a faulty allocator that reads its payloads is drawn as it was checked" {
    cat >nosy.c <<'C'
#include <stddef.h>
#include <unistd.h>
static long *last;
void *nosy_malloc(size_t size) {
    if (size == 48) *(volatile int *)0 = 0;
    if (last && *last) sbrk(1024);
    return last = sbrk(64);
}
void nosy_free(void *block) { (void)block; }
C
    rep 'a 0 32' 'a 1 32' 'a 2 48'
    CC=$ROOT/tests/allocators/native-cc exits 1 run t.rep -a nosy.c --steps --no-timing --json
    first '[.status, .steps[-1].heap]' '["crashed",1152]'
}
