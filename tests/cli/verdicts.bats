#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# short_of_memory KIND WORDS FLAGS...: t.rep runs out of memory, and the message has these words.
short_of_memory() {
    exits 1 run t.rep --no-timing --json "${@:3}"
    first .failure.kind "\"$1\""
    prints "$2"
}

# Writes slow.c, whose malloc takes 20 ms, and never returns for 99 bytes.
slow_allocator() {
    cat >slow.c <<'END'
#include <unistd.h>
void *my_malloc(size_t size)
{
    usleep(20000);
    for (volatile int forever = size == 99; forever;) {}
    return size == 77 ? (void *)8 : sbrk((size + 15) / 16 * 16);
}
void my_free(void *block) {}
END
}

@test "calloc gets the count and the size of the trace, in every pass" {
    cat >mine.c <<'END'
#include <assert.h>
#include <string.h>
#include <unistd.h>
void *my_malloc(size_t size) { return sbrk(size); }
void my_free(void *block) {}
void *my_calloc(size_t count, size_t size)
{
    static const size_t wanted[] = {4, 16, 1, 32, 0, 8, 3, 0};
    static int call;
    assert(count == wanted[call] && size == wanted[call + 1]);
    call += 2;
    return memset(sbrk(count * size), 0, count * size);
}
END
    jq -n '[[4, 16], [1, 32], [0, 8], [3, 0]] | to_entries | map({op: "calloc", id: .key, count: .value[0], size: .value[1]})' >t.json
    exits 0 run t.json -a mine.c --latency --cold --resident --json
    first '[.peak_heap, .ops_per_second > 0, .cold_ops_per_second > 0]' '[96,true,true]'
}

@test "out of memory: too much is live" {
    rep 'a 0 100' 'a 1 300' 'a 2 300' 'f 1' 'a 3 700'
    short_of_memory exhaustion 'Too much is live: 400 bytes' -a free-list --heap arena:1K
    rep 'a 0 600' 'r 0 700'
    short_of_memory exhaustion 'its new copy at once' -a free-list --heap arena:1K
}

@test "out of memory: the allocator's rounding and headers" {
    rep 'a 0 8' 'a 1 520'
    short_of_memory exhaustion "rounding and headers: it cannot fit the 8 live bytes" -a buddy --heap arena:2K
    rep 'a 0 800' 'f 0' 'a 1 8' 'a 2 300'
    short_of_memory exhaustion 'holds 792 of padding' -a reuse --heap arena:1K
}

@test "out of memory: free blocks that were not merged" {
    rep 'a 0 400' 'a 1 400' 'a 2 16' 'f 0' 'f 1' 'a 3 700'
    short_of_memory fragmentation 'not merged: together they span 832 bytes' -a reuse --heap arena:1K
    short_of_memory fragmentation 'not merged' -a implicit:coalesce=never --heap arena:1K
    # This one never reuses a block at all.
    short_of_memory fragmentation 'Bytes are lost for good' -a "$ROOT/tests/allocators/lab2002.c" --align 8 --heap arena:1K
}

# bats test_tags=slow
@test "out of memory: live blocks in the way" {
    rep 'a 0 400' 'a 1 16' 'a 2 400' 'a 3 16' 'f 0' 'f 2' 'a 4 700'
    for allocator in free-list implicit reuse "$BUGGY"; do
        short_of_memory fragmentation 'Live blocks are in the way' -a "$allocator" --heap arena:1K
    done
}

# bats test_tags=slow
@test "a slow allocator is not called a hang, and one that stops returning is" {
    slow_allocator
    seq -f 'a %.0f 16' 1000 >t.rep
    exits 1 run t.rep -a slow.c --timeout 2 --json
    first '[.status, .failure.kind]' '["timeout","slow"]'
    exits 2 shrink t.rep -a slow.c --timeout 2 -o small.rep
    says 'had not failed'
    rep 'a 0 16' 'a 1 16' 'a 2 99'
    exits 1 run t.rep -a slow.c --timeout 2 --json
    first '[.status, .failure.kind, .failure.op]' '["timeout","hang",3]'
}

# bats test_tags=slow
@test "shrink keeps its best trace when the budget runs out" {
    slow_allocator
    { seq -f 'a %.0f 16' 20; echo 'a 0 77'; echo 'a 99 16'; } >t.rep
    exits 0 shrink t.rep -a slow.c --budget 0.01 -o small.rep
    says '--budget ran out'
    same "$(facts small.rep)" '[21,397]'
}

@test "shrink keeps its best trace on Ctrl-C" {
    # Every candidate after the first replay waits, and so the search is sure to be interrupted.
    cat >mine.c <<'END'
#include <fcntl.h>
#include <unistd.h>
void *my_malloc(size_t size)
{
    if (access("failed", F_OK) == 0 && creat("waiting", 0600) >= 0)
        sleep(60);
    return size == 77 && creat("failed", 0600) >= 0 ? (void *)8 : sbrk(size);
}
void my_free(void *block) {}
END
    rep 'a 0 16' 'a 1 77' 'a 2 16'
    "$MMSIM" shrink t.rep -a mine.c -o small.rep 2>said &
    until_true test -e waiting
    kill -INT $!
    status=0
    wait $! || status=$?
    same "$status" 130
    contains "$(cat said)" 'the search was interrupted'
    same "$(facts small.rep)" '[2,93]'
    no_leftovers
}

@test "a baseline of an old timing method is gated by that method" {
    exits 0 batch "$ROOT/tests/released/traces" -a tlsf --gate-speed 99 --json --baseline "$ROOT/tests/released/baseline.json"
    json '[.results[].timing_method] | unique' '[1]'
    says 'timed by the method of version 1.0'
    exits 0 batch "$ROOT/tests/released/traces" -a tlsf -a free-list --gate-speed 99 --gate-resident --json \
        --baseline "$ROOT/tests/released/baseline-1.1.json"
    json '[.comparison.compared, ([.results[].timing_method] | unique)]' '[6,[2]]'
    says 'timed by the method of version 1.1'
    says 'speed over 3 traces'
}

# bats test_tags=slow
@test "the time that an allocator sleeps counts against it" {
    slow_allocator
    rep 'a 0 16'
    exits 0 run t.rep -a slow.c --cold --json
    first '[.ops_per_second <= 50, .cold_ops_per_second <= 50]' '[true,true]'
}

@test "a temporary folder that is mounted noexec gets a hint" {
    unshare -rm mount -t tmpfs none .tmp 2>/dev/null || skip 'no mount namespaces here'
    rep 'a 0 16'
    ends_with 2 unshare -rm sh -c "mount -t tmpfs -o noexec none .tmp; '$MMSIM' run t.rep -a '$BUGGY'"
    prints 'mounted noexec; set TMPDIR'
}
