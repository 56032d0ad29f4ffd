#!/usr/bin/env bats
# `explain`, and the estimates for an allocator that cannot list its blocks.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

CHOICES=$ROOT/tests/allocators/choices.c

# row COUNT SIZE: so many requests of one size, with the ids 0, 1 and so on.
row() {
    seq 0 $(($1 - 1)) | sed "s/.*/a & $2/"
}

causes_of() {
    mmsim explain "$@" --csv | awk -F, 'NR == 1 { split($0, names) } NR == 2 {
        for (i in names) if (names[i] ~ /^causes/ && $i > 0) print substr(names[i], 8), $i }' | sort | xargs
}

fits_screen() {
    at_least 24 "$(wc -l <<<"$output")" "24 less the lines"
    at_least 80 "$(wc -L <<<"$output")" "80 less the columns"
}

# proves CHANGE TRACE BEFORE AFTER: with the flags BEFORE, that change is the advice. With the flags
# AFTER it is made, and gains what was promised, give or take a tenth.
proves() {
    exits 0 explain "$2" -a "$CHOICES" --cflags "$3" --no-timing --json
    first '.gains | to_entries | max_by(.value).key' "\"$1\""
    local before
    before=$(jq -c '.results[0] | [.utilization, .gains[$change]]' --arg change "$1" <<<"$output")
    exits 0 run "$2" -a "$CHOICES" --cflags "${4:--DPLAIN}" --no-timing --json
    first "$before as [\$was, \$promised] | [\$promised > 0.05, ((.utilization - \$was) / \$promised - 1 | fabs < 0.1)]" '[true,true]'
}

# bats test_tags=slow
@test "rounding, overhead and fragmentation add up to the heap less the live bytes" {
    row 1000 20 >t.rep
    exits 0 explain t.rep -a "$CHOICES" --cflags -DHEADER=32 --no-timing --json
    first .waste '{"rounding":12000,"overhead":32016,"fragmentation":0}'
    first .sizes '[{"size":20,"blocks":1000,"takes":64,"overhead":32000}]'
    exits 0 explain "$ROOT/traces/churn.rep" "$ROOT/traces/every-call.json" -a all --no-timing --json
    json '[.results[] | [(.waste | add), (.causes | add)] - [.peak_heap - .peak_live] + [.causes[] | select(. < 0)]] | [length, add]' '[24,[]]'
}

@test "on banks, the overhead is that of the blocks and not of the banks" {
    exits 0 explain "$ROOT/traces/churn.rep" -a explicit --heap arena:1M+1M --no-timing --json
    first '[.waste.overhead < 20000, .waste.fragmentation > 50000]' '[true,true]'
}

@test "an allocator that never frees has padding and metadata, and no free bytes" {
    row 1000 20 >t.rep
    exits 0 run t.rep -a "$CHOICES" --cflags -DHEADER=32 --no-timing --json
    first '[.estimated, .at_peak.padding, .at_peak.metadata, .at_peak.free]' '[true,12000,32016,0]'
    echo 'f 5' >>t.rep
    exits 0 run t.rep -a "$CHOICES" --cflags -DHEADER=32 --no-timing --stats -
    same "$(tail -1 <<<"$output" | cut -f 3-5 | xargs)" '11988 31984 64'
}

@test "the estimates agree with a walk of the heap, but for the tags of free blocks" {
    local designs=(-a bump -a reuse -a free-list -a explicit -a segregated -a buddy)
    mmsim run "$ROOT"/traces/{alternate.rep,power-law.rep,realloc.json} "${designs[@]}" --no-timing --json >walked.json
    exits 0 run "$ROOT"/traces/{alternate.rep,power-law.rep,realloc.json} "${designs[@]}" --no-timing --json --estimate
    output=$(jq -s 'map(.results) | transpose' walked.json - <<<"$output")
    json 'map(map(.estimated)) | unique' '[[false,true]]'
    # shellcheck disable=SC2016
    json 'map(. as [$w, $e] | [$w.at_peak.padding - $e.at_peak.padding, $w.at_peak.free + 16 * $w.at_peak.free_blocks - $e.at_peak.free]
        | select(map(fabs) | max > 0.02 * $w.peak_heap) | [$w.trace, $w.allocator])' '[]'
}

@test "each request that grew the heap is given its cause" {
    rep 'a 0 1000' 'a 1 1000' 'a 2 1000' 'a 3 1000' 'f 0' 'f 2' 'a 4 2000'
    same "$(causes_of t.rep -a "$CHOICES")" 'rounding 32 small_holes 2016 spare 24'
    rep 'a 0 1000' 'a 1 1000' 'a 2 1000' 'f 0' 'f 1' 'a 3 2000'
    contains "$(causes_of t.rep -a "$CHOICES" --cflags -DNO_MERGE)" 'not_merged 2016'
    contains "$(causes_of t.rep -a explicit:coalesce=never)" 'not_merged 2016'
    contains "$(causes_of t.rep -a "$CHOICES" --cflags -DNO_REUSE)" 'not_reused 2016'
    rep 'a 0 4000' 'a 1 8' 'f 0' 'a 2 8' 'a 3 3000'
    contains "$(causes_of t.rep -a "$CHOICES" --cflags -DNO_SPLIT)" 'not_split'
    rep 'a 0 1000' 'r 0 2000'
    contains "$(causes_of t.rep -a "$CHOICES" --cflags -DALWAYS_MOVES)" 'realloc_moved 1008'
    # TLSF looks only in the lists whose every block fits.
    rep 'a 0 100008' 'a 1 8' 'a 2 99000' 'a 3 8' 'f 0' 'f 2' 'a 4 100008' 'a 5 99008'
    exits 0 explain t.rep -a tlsf --no-timing
    prints '2 of 99,008 to 100,008 B: a hole passed over (t.rep:7)'
}

# bats test_tags=slow
@test "reusing, splitting and merging gain what was promised" {
    proves reuse "$ROOT/traces/churn.rep" -DNO_REUSE
    proves split "$ROOT/traces/churn.rep" -DNO_SPLIT
    proves merge "$ROOT/traces/churn.rep" -DNO_MERGE
}

# bats test_tags=slow
@test "a better place for blocks gains what was promised" {
    proves best-fit "$ROOT/traces/churn.rep" -DWORST_FIT
    proves tiny-apart "$ROOT/traces/alternate.rep" -DPLAIN -DAPART=64
    awk 'BEGIN { for (i = 0; i < 400; i++) print "a", 2 * i, 200 "\na", 2 * i + 1, 2000
        for (i = 0; i < 400; i++) print "f", 2 * i + 1
        for (i = 0; i < 400; i++) print "a", 800 + i, 2200 }' >t.rep
    proves small-apart t.rep -DPLAIN -DAPART=512
    (echo 'a 0 100' && seq -f 'r 0 %g' 200 100 20000) >t.rep
    proves realloc-in-place t.rep -DALWAYS_MOVES
}

# bats test_tags=slow
@test "smaller blocks and smaller steps gain what was promised" {
    proves finer-classes "$ROOT/traces/power-law.rep" -DPOWERS_OF_TWO
    proves finer-classes "$ROOT/traces/churn.rep" '-DPOWERS_OF_TWO -DNO_MERGE'
    proves smaller-tags "$ROOT/traces/power-law.rep" -DHEADER=32
    proves smaller-steps "$ROOT/traces/churn.rep" -DSTEP=262144
    (row 500 20 && echo 'a 500 9000') >t.rep
    proves smaller-least-block t.rep -DLEAST=64
}

# bats test_tags=slow
@test "the profile names inlined functions and their lines, and free lists save what was promised" {
    needs valgrind
    not_instrumented
    row 5000 24 >t.rep
    exits 0 explain t.rep -a "$CHOICES" --json
    first '[.malloc_cost_grows, .free_cost_grows]' '[true,false]'
    first '.profile | (.functions | map(.instructions) | add) == .instructions' true
    first '.profile.functions | map(.name) | contains(["my_malloc", "size_of", "sbrk or mmap"])' true
    first '.profile.lines[0].name | test("^choices.c:[0-9]+$")' true
    local promised
    promised=$(jq '.results[0].profile | .with_size_classes / .ops' <<<"$output")
    exits 0 run t.rep -a tlsf --instructions --no-timing --json
    first ".instructions / .ops / $promised | . > 1 / 4 and . < 3" true
    exits 0 explain t.rep -a "$CHOICES"
    prints 'A malloc slows from'
    prints 'For speed: keep a free list for each size class: about'
    exits 0 explain t.rep -a tlsf --json
    first .malloc_cost_grows false
}

@test "without valgrind, all but the profile is given" {
    rep 'a 0 1000' 'a 1 8' 'r 0 3000' 'r 0 10'
    PATH=/nowhere exits 0 explain t.rep -a explicit
    says 'valgrind is not installed'
    prints 'Realloc copied 1000 B in 1 move.'
    prints 'For space:'
}

# bats test_tags=slow
@test "several traces are summed up on one screen, and two versions are compared" {
    cp "$CHOICES" new.c
    (echo '#define NO_MERGE' && cat new.c) >old.c
    exits 0 explain "$ROOT"/traces/{churn.rep,peak.json,realloc.json,alternate.rep} -a old.c --plot waste.svg
    fits_screen
    [[ ${lines[0]} == 'old.c on 4 traces: '* && ${lines[*]} =~ 'free neighbours not merged'\ +[a-z]+\.(rep|json) ]]
    grep -q 'free neighbours not merged' waste.svg
    exits 0 explain "$ROOT/traces/churn.rep" -a old.c -a new.c
    fits_screen
    prints '27.4  7.6  +19.8  all causes'
}

@test "a system allocator's padding comes from its usable sizes" {
    not_instrumented
    row 10 25 >t.rep
    exits 0 explain t.rep -a libc --json
    first '[.waste, .sizes]' '[null,[{"size":25,"blocks":10,"usable":40,"padding":150}]]'
}

@test "a replay that fails is reported, and the other traces are explained" {
    rep 'a 0 100000'
    row 3 8 >small.rep
    exits 1 explain t.rep small.rep -a explicit --heap arena:4K --no-timing
    prints 'explicit on 1 of 2 traces'
    prints 't.rep:1: explicit: out-of-memory'
}

@test "a report shows the causes, also from saved results" {
    needs gnuplot
    mmsim explain "$ROOT/traces/alternate.rep" -a tlsf --json >saved.json
    for input in saved.json "$ROOT/traces/alternate.rep"; do
        exits 0 report "$input" -o page.html
        grep -o 'alt="waste" src="[^"]*' page.html | cut -d, -f2 | base64 -d | grep -q 'holes too small'
    done
}

@test "a heap that keeps growing beside steady live bytes is the allocator's fragmentation" {
    awk 'BEGIN { print "a 1 2000000"; for (i = 0; i < 400; i++) print "a 0", 2000 + 80 * i "\nf 0" }' >t.rep
    exits 0 blame t.rep -a reuse
    prints 'Trend: fragmentation.'
    prints 'Try another'
    exits 0 blame t.rep -a tlsf
    prints 'Trend: steady.'
}

@test "folded stacks can give live bytes, and a long C++ name keeps the function's own" {
    local name='void store::Table<std::basic_string<char, std::char_traits<char> >, std::vector<long> >::insert_row<int>(std::basic_string<char, std::char_traits<char> > const&, long)'
    jq -n --arg name "$name" '{version: 1, stack_frames: [{function: $name, file: "table.h", line: 7}], stack_nodes: [[0, 0]],
        ops: [{op: "malloc", id: 0, size: 300, stack_id: 1}, {op: "malloc", id: 1, size: 50, stack_id: 1}]}' >t.json
    exits 0 blame t.json --at end --folded - --live
    same "$output" "$name (table.h:7) 350"
    exits 0 blame t.json --at end
    prints '2  void store::Table<>::insert_row<>() (table.h:7)'
}

@test "a system allocator's mean leaves out a trace that has nothing live, and it has no chart" {
    rep 'a 0 100' 'a 1 100'
    echo 'a 0 0' >empty.rep
    exits 0 explain t.rep empty.rep -a libc --no-timing
    prints '1 of 2 traces'
    exits 2 explain t.rep -a libc --plot waste.svg
    says '--plot needs an allocator whose heap mmsim can see'
}

@test "free blocks in two mappings are not one hole" {
    cat >keeps.c <<'EOF'
#include <stddef.h>
#include <sys/mman.h>
static struct { char *start; size_t size; int used; } maps[4096];
static size_t count;
void *my_malloc(size_t size) {
    size_t i = 0;
    while (i < count && (maps[i].used || maps[i].size < size)) i++;
    if (i == 4096) return NULL;
    if (i == count) {
        maps[count++].size = (size + 4095) / 4096 * 4096;
        maps[i].start = mmap(NULL, maps[i].size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    }
    maps[i].used = 1;
    return maps[i].start;
}
void my_free(void *block) {
    for (size_t i = 0; i < count; i++) maps[i].used &= maps[i].start != block;
}
EOF
    rep 'a 0 4096' 'a 1 4096' 'f 0' 'f 1' 'a 2 8192'
    exits 0 explain t.rep -a keeps.c --no-timing --json
    first '[.. | objects | select(.cause == "small_holes").largest_hole] | max' 4096
}
