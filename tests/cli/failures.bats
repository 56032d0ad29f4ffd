#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# After a crash mmsim tries a 32-bit build, for which it first builds a worker. That is slow.
native_only() {
    CC=$ROOT/tests/allocators/native-cc "$@"
}

# planted BUG FLAGS...: replays t.rep on the allocator with that bug.
planted() {
    native_only exits 1 run t.rep -a "$BUGGY" --cflags "-DBUG=$1" --no-timing --json "${@:2}"
}

fails_as() {
    first '[.status, .failure.kind, .failure.op]' "$1"
}

# Two holes around block 2, which is then freed.
both_ways() {
    rep 'a 0 8' 'a 1 8' 'a 2 8' 'a 3 8' 'a 4 8' 'f 1' 'f 3' 'f 2'
}

@test "without a bug the allocator passes the full check" {
    exits 0 run "$TRACES"/{every-call,realloc}.json -a "$BUGGY" --check full --json
    json '[.results[] | [.status, .estimated, .heap, .ops_per_second > 0]] | unique' '[["ok",true,"mmap",true]]'
    says 'has no aligned allocation'
}

# bats test_tags=slow
@test "misalignment" {
    rep 'a 0 8' 'a 1 200'
    planted MISALIGNED
    fails_as '["invalid","misaligned",2]'
}

# bats test_tags=slow
@test "a block outside the heap, or past its end" {
    rep 'a 0 200'
    planted OUTSIDE
    fails_as '["invalid","out-of-bounds",1]'
    planted PAST_THE_END
    fails_as '["invalid","out-of-bounds",1]'
}

@test "an overlap names both blocks and their lines, and draws them" {
    rep 'a 7 40' 'a 8 8' 'f 7' 'a 1 40' 'a 2 40'
    planted SAME_TWICE
    fails_as '["invalid","overlap",5]'
    prints 'block 2 returned offset 16, which overlaps block 1 (40 bytes, allocated at line 4)'
    prints '##########              | block 1'
    prints '==========              | block 2'
}

# bats test_tags=slow
@test "a block that encloses another is an overlap" {
    rep 'a 0 8' 'a 1 200'
    planted ENCLOSING
    fails_as '["invalid","overlap",2]'
}

# bats test_tags=slow
@test "a damaged payload is blamed on the operation that did it, even if it is never freed" {
    rep 'a 0 8' 'a 1 300' 'f 0' 'a 2 500' 'a 3 600' 'f 1' 'a 4 1'
    planted SCRIBBLE
    fails_as '["invalid","payload-damaged",3]'
    first .failure.noticed_op 6
    prints 'free of block 0 overwrote byte 5 of block 1 (300 bytes, allocated at line 2)'
    rep 'a 0 8' 'a 1 300' 'f 0' 'a 2 500'
    planted SCRIBBLE
    fails_as '["invalid","payload-damaged",3]'
}

# bats test_tags=slow
@test "damage deep inside a huge block takes the full check" {
    rep 'a 0 8' 'a 1 70000000' 'f 0' 'f 1'
    exits 0 run t.rep -a "$BUGGY" --cflags -DBUG=DEEP_SCRIBBLE --no-timing
    planted DEEP_SCRIBBLE --check full
    fails_as '["invalid","payload-damaged",3]'
}

# bats test_tags=slow
@test "a footer under the payload does not pass for one in use" {
    for id in {0..39}; do echo "a $id 40"; done >t.rep
    for id in {39..0}; do echo "f $id"; done >>t.rep
    planted NO_FOOTER_ROOM
    first .status '"crashed"'
}

# bats test_tags=slow
@test "an mm_init that forgets a global fails where the lab's driver would fail it" {
    rep 'a 0 100' 'a 1 8' 'f 0'
    exits 0 run t.rep -a "$BUGGY" --cflags -DBUG=NO_RESET
    planted NO_RESET --keep-globals
    fails_as '["crashed","crash",2]'
    first .utilization null
    native_only exits 1 grade "$BUGGY" --cflags -DBUG=NO_RESET -f t.rep
    prints 'it must reset every global'
    prints ' --keep-globals '
}

# bats test_tags=slow
@test "a realloc of NULL is called that" {
    rep 'r 0 200'
    planted FALSE_NULL
    prints 'realloc of NULL to 200 bytes for block 0 returned NULL'
}

# bats test_tags=slow
@test "data lost in realloc" {
    rep 'a 0 96' 'r 0 200'
    planted SHORT_COPY
    fails_as '["invalid","realloc-lost-data",2]'
    prints 'in byte 48'
}

# bats test_tags=slow
@test "a calloc that is not zeroed" {
    echo '[{"op": "alloc", "id": 0, "size": 64}, {"op": "free", "id": 0}, {"op": "calloc", "id": 0, "count": 8, "size": 8}]' >t.rep
    planted DIRTY_CALLOC
    fails_as '["invalid","calloc-not-zero",3]'
}

# bats test_tags=slow
@test "a false NULL is told from a true one" {
    rep 'a 0 200'
    planted FALSE_NULL
    fails_as '["invalid","false-null",1]'
    planted NONE --max-heap 128
    fails_as '["out-of-memory","exhaustion",1]'
}

# bats test_tags=slow
@test "broken invariants and a failed start" {
    both_ways
    planted BAD_CHECK --check full
    fails_as '["invalid","invariant",7]'
    planted BAD_INIT
    fails_as '["invalid","init-failed",0]'
}

# bats test_tags=slow
@test "a crash names the function and the line, and the other replays go on" {
    rep 'a 0 100' 'a 1 8' 'a 2 8' 'a 3 8' 'f 0' 'f 2' 'a 4 100'
    planted NULL_LINK -a dense
    fails_as '["crashed","crash",7]'
    prints "unlink_block at buggy.c:$(grep -n 'the crash is here' "$BUGGY" | cut -d : -f 1)"
    json '.results[1].status' '"ok"'
}

# bats test_tags=slow
@test "a failed assert, runaway recursion, exit and a hang" {
    both_ways
    planted ASSERTION
    fails_as '["crashed","assert",8]'
    prints 'assert(bug != ASSERTION || !both_free) failed in mm_free'
    planted RECURSION
    fails_as '["crashed","crash",6]'
    [ -n "${SANITIZED:-}" ] || prints 'the stack overflowed in free of block 1'
    planted EXIT
    fails_as '["crashed","exit",6]'
    planted HANG --timeout 1
    fails_as '["timeout","hang",8]'
    prints 'mm_free at buggy.c'
}

# bats test_tags=slow
@test "the command that is printed reruns the case in one process" {
    not_instrumented
    both_ways
    planted ASSERTION
    ends_with 134 sh -c "$(jq -r '.results[0].rerun' <<<"$output")"
    prints 'assert(bug != ASSERTION'
}

# bats test_tags=slow
@test "pointers kept in 32 bits are suspected, and work on the low heap" {
    both_ways
    planted SHORT_POINTER
    prints 'The likely cause is a pointer kept in 32 bits'
    exits 0 run t.rep -a "$BUGGY" --cflags -DBUG=SHORT_POINTER --low-heap
}

@test "a replay that the alarm ends before it can report counts as a timeout, not as a crash" {
    rep 'a 0 8'
    cat >deaf.c <<'EOF'
#include <signal.h>
#include <unistd.h>
void *my_malloc(size_t size) { signal(SIGALRM, SIG_DFL); raise(SIGALRM); return sbrk(16); }
void my_free(void *block) {}
EOF
    exits 1 run t.rep -a deaf.c --no-timing --json
    first .status '"timeout"'
}
