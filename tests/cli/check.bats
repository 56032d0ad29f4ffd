#!/usr/bin/env bats
# `check`, and the traces that hold its requests.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

CORNERS=$ROOT/tests/allocators/corners.c

# finds BUG 'SEVERITY RULE' FLAG...: that is the first finding. `run` fails its trace in the same
# way, with no further flag, and passes it once the bug is gone.
finds() {
    local cflags="-DBUG=$1 ${MORE_CFLAGS:-}" kind
    exits "$([[ $2 == fault* ]] && echo 1 || echo 0)" check -a "$CORNERS" --cflags "$cflags" -o found --json "${@:3}"
    first '.findings[0] | .severity + " " + .rule' "\"$2\""
    first '.findings[0].trace' "$(jq -c . "found/${2#* }.json")"
    kind=$(jq -c '.results[0].findings[0].kind' <<<"$output")
    exits 1 run "found/${2#* }.json" -a "$CORNERS" --cflags "$cflags" --json --timeout 2 "${@:3}"
    first .failure.kind "$kind"
    exits 0 run "found/${2#* }.json" -a "$CORNERS" --cflags "${MORE_CFLAGS:--DBUG=NONE}" --no-timing "${@:3}"
}

@test "a correct allocator passes every test, and the summary says how much was tried" {
    exits 0 check -a "$CORNERS" --junit out.xml
    same "$(grep -c ' passed ' <<<"$output")" 15
    [[ ${lines[-1]} =~ 'corners.c: 0 faults and 0 notes in '[0-9]{3},[0-9]{3}' calls, at align 16.'$ ]]
    grep -q 'tests="15" failures="0"' out.xml
}

@test "a finding gives its rule, its calls and a command that shows it again" {
    exits 1 check -a "$CORNERS" --cflags -DBUG=FREE_OF_NULL -o found --junit out.xml
    same "${lines[0]}" 'fault (free-null): A free of NULL must do nothing.'
    prints 'in corner_free at corners.c:'
    prints $'One call shows it:\n     2  {"op": "free", "id": null}'
    grep -q 'name="null-and-zero"><failure type="free-null"' out.xml
    ends_with 1 sh -c "$(sed -n 's/^  To see it again: //p' <<<"$output")"
    prints 'in free of NULL'
}

@test "a request may be allowed to fail, or be made without memory" {
    echo '[{"op": "alloc", "id": 0, "size": 8}, {"op": "realloc", "id": 0, "size": 90000, "may_fail": true, "no_memory": true},
        {"op": "calloc", "id": 1, "count": 4294967296, "size": 4294967296, "may_fail": true},
        {"op": "free", "id": 1}, {"op": "alloc", "id": 2, "size": 8}, {"op": "free", "id": 0}]' >t.json
    exits 0 run t.json -a dense -a libc -a "$CORNERS" --json
    json '[.results[] | [.status, .peak_live, .utilization, .ops_per_second]] | unique' '[["ok",16,null,null]]'
    says 'so it is checked but not measured'
    exits 1 run t.json -a "$CORNERS" --cflags -DBUG=CALLOC_WRAPS
    prints 'calloc of 4,294,967,296 times 4,294,967,296 bytes for block 1 returned a block'
    mmsim convert t.json t.csv
    same "$(mmsim convert t.csv - 2>/dev/null)" "$(mmsim convert t.json -)"
    exits 0 convert t.json t.rep
    says '"may_fail" and "no_memory" were left out'
    exits 2 fit t.json
    says 'so it cannot be measured'
    sed -i '1s/"may_fail": true, //' t.json
    exits 1 run t.json -a dense -a "$CORNERS" --json
    json '[.results[].failure.op]' '[2,2]'
    sed -i 's/, "may_fail": true//' t.json
    exits 2 run t.json
    says 't.json:2: "count" times "size" overflows 64 bits; to test that the call fails, add "may_fail": true'
}

@test "a failed realloc must leave its block intact" {
    rep 'a 0 8' 'r 0 5000'
    exits 1 run t.rep -a "$CORNERS" --cflags -DBUG=REALLOC_SCRIBBLES --heap arena:1K --json
    first '[.failure.kind, .failure.op]' '["payload-damaged",2]'
}

@test "run blames no live block for bytes that are lost, or for holes that are not merged" {
    rep 'a 0 320' 'a 1 16' 'f 0' 'a 0 272' 'f 0' 'a 0 224' 'f 0' 'a 0 176' 'f 0' 'a 0 320'
    exits 0 run t.rep -a "$CORNERS" --heap arena:512 --no-timing
    exits 1 run t.rep -a "$CORNERS" --heap arena:512 --cflags -DBUG=LOSES_SLIVERS
    prints 'Bytes are lost for good: even with every block freed, the allocator hands out at least 112 bytes less'
    [[ $output != *'in the way'* ]]
    rep 'a 0 160' 'a 1 160' 'a 2 16' 'f 0' 'f 1' 'a 3 336'
    exits 1 run t.rep -a "$CORNERS" --heap arena:512 --cflags -DBUG=MERGES_ONE_WAY
    prints 'No live block is to blame: smaller requests get 352 bytes side by side'
    [[ $output != *'in the way'* ]]
    rep 'a 0 160' 'a 1 16' 'a 2 160' 'f 0' 'f 2' 'a 3 336'
    exits 1 run t.rep -a "$CORNERS" --heap arena:512
    prints 'One live block stands in the way'
}

# bats test_tags=slow
@test "sizes and products that wrap are found" {
    finds CALLOC_WRAPS 'fault calloc-overflow'
    finds CALLOC_CHECKS_SUM 'fault calloc-overflow'
    finds SIZE_WRAPS 'fault huge-size'
    finds SIZE_IN_32_BITS 'fault huge-size'
}

# bats test_tags=slow
@test "bugs at a quarter of a power of two, in a failed shrink and in large blocks are found" {
    finds SHORT_AT_QUARTER 'fault bounds'
    finds SHRINK_FREES 'fault failed-realloc'
    finds KEEPS_LARGE 'note lost-bytes'
}

@test "the alignment of a memalign is found whatever its parameter is called" {
    sed '/^void \*corner_memalign/,$s/\balign\b/a/g' "$CORNERS" >renamed.c
    exits 0 adapter renamed.c
    prints 'corner_memalign(align, size)'
}

# bats test_tags=slow
@test "bugs at one size or one alignment are found" {
    finds SHORT_AT_BOUNDARY 'fault returns'
    finds CALLOC_SKIPS_TAIL 'fault calloc'
    finds COPY_IN_16_BITS 'fault realloc'
    finds PAGE_ALIGNMENT 'fault aligned-block'
    finds ALIGNED_SHORT_COPY 'fault realloc-aligned'
    finds REALLOC_OF_NULL 'fault realloc-null-or-zero'
    finds ZERO_IS_SHARED 'fault zero-size'
}

# bats test_tags=slow
@test "bugs that need a failed request are found, over sbrk and in an array" {
    finds IGNORES_SBRK 'fault out-of-memory'
    for MORE_CFLAGS in '' -DPOOL=200000; do
        finds REALLOC_FREES 'fault failed-realloc'
        finds STAYS_FAILED 'fault recovers'
    done
}

# bats test_tags=slow
@test "what is legal but costly gets a note" {
    finds REFUSES_ONE_SIZE 'note needless-null'
    for MORE_CFLAGS in '' -DPOOL=200000; do
        finds LOSES_SLIVERS 'note lost-bytes'
        finds REALLOC_LEAKS 'note lost-bytes'
        finds MERGES_ONE_WAY 'note not-merged'
    done
}

# bats test_tags=slow
@test "what the standard leaves open, and a limit of the allocator's own, are no faults" {
    for cflags in -DBUG=ALIGNS_BY_SIZE -DBUG=HAS_LARGEST_SIZE -DPOOL=2000; do
        exits 0 check -a "$CORNERS" --cflags "$cflags" --json
        first .findings '[]'
    done
    first '[.tests[] | select(.outcome != "passed") | [.name, .reason]]' '[["gigabytes","it refused every such request"]]'
}

# bats test_tags=slow
@test "no built-in has a fault, and only those that do not reuse or merge get a note" {
    notes='["bump","lost-bytes"],["reuse","not-merged"],["stack","not-merged"]'
    exits 0 check -a all --json
    json '[.results[] | [.allocator, .findings[].rule] | select(length > 1)]' "[$notes,[\"slab\",\"not-merged\"]]"
    exits 0 check -a all --heap arena:64K --align 8 --check full --json
    json '[.results[] | [.allocator, .findings[].rule] | select(length > 1 and .[0] != "buddy")]' "[$notes,[\"slab\",\"lost-bytes\"]]"
    exits 0 check -a dense --heap arena:16K+32K -a explicit:coalesce=never --json
    json '[.results[] | [.findings[].rule]]' '[[],["not-merged"]]'
}

# bats test_tags=slow
@test "a system allocator really runs out of memory, and passes" {
    not_instrumented
    exits 0 check -a libc --json
    first '[.tests[] | select(.name == "out-of-memory") | .outcome]' '["passed"]'
    first '[.tests[] | select(.outcome != "passed") | .name]' '["losses","merging"]'
}

# bats test_tags=slow
@test "a solution of the lab is held only to what its driver asks" {
    sed 's/^    void \*moved = /    if (payload == NULL)\n        return mm_malloc(size);\n&/; s/payload, size) : NULL/payload, size < ((size_t *)payload)[-1] ? size : ((size_t *)payload)[-1]) : NULL/' \
        "$ROOT/tests/allocators/lab2002.c" >mm.c
    exits 0 check -a mm.c --json
    says 'is tested with --align 8, which is all that the labs of 2002 and 2013 ask for'
    first '[.findings[] | select(.rule == "huge-size") | .severity]' '["note"]'
    first '[.tests[] | select(.name == "calloc") | .reason]' '["it has no calloc"]'
    exits 1 check -a "$BUGGY" --cflags -DBUG=NO_RESET --json
    first '[.findings[] | select(.severity == "fault") | .rule]' '["restarts"]'
}

# bats test_tags=slow
@test "misalignment is one fault, and the tests go on at the alignment that is kept" {
    exits 1 check -a "$ROOT/docs/examples/tutorial.c" --json
    first '[.align, .findings[].rule]' '[8,"alignment","not-merged"]'
    exits 0 check -a "$ROOT/docs/examples/tutorial.c" --align 8
}

@test "an allocator that serves nothing fails, and nothing else counts as tested" {
    printf '%s\n' '#include <unistd.h>' 'void *my_malloc(size_t size) { return size == 12345 ? sbrk(size) : NULL; }' 'void my_free(void *p) {}' >none.c
    exits 1 check -a none.c --json
    first '[.findings[].rule, ([.tests[1:][].outcome] | unique)]' '["starts",["not tested"]]'
}

# bats test_tags=slow
@test "a seed gives the same calls each time, and a budget gives more" {
    calls() { mmsim check -a free-list --json "$@" | jq '.results[0].tests[-1].calls'; }
    usual=$(calls)
    same "$(calls --seed 1)" "$usual"
    [ "$(calls --seed 2)" != "$usual" ]
    not_instrumented
    at_least "$(calls --budget 10)" "$((usual + 1))" calls
}

# bats test_tags=slow
@test "on a 32-bit target, products overflow at 32 bits" {
    needs_i386
    finds CALLOC_WRAPS 'fault calloc-overflow' --target i386
    jq -e '.ops[-1] | .count < 4294967296 and .size < 4294967296' found/calloc-overflow.json
}
