#!/usr/bin/env bats
# Replaying threads, and the settings and figures of system allocators.
# shellcheck source=tests/cli/recording.bash
source "$BATS_TEST_DIRNAME/recording.bash"

MIB=$((1 << 20))

record_workers() {
    not_instrumented
    cc -O1 -pthread "$ROOT/docs/examples/workers.c" -o workers
    mmsim record -q -o "$1.json" -- ./workers "$1"
}

# taking_turns CALLS [LAST_SIZE]: three threads alternate, and each asks for a size of its own.
taking_turns() {
    jq -n --argjson calls "$1" --argjson last "${2:-1001}" '{version: 1, ops: ([range($calls)
        | {op: "alloc", id: ., size: (1001 + . % 3), thread: (1 + . % 3)}]
        + [{op: "alloc", id: "last", size: $last, thread: (if $last == 1001 then 1 else 2 end)}])}' >turns.json
}

build_witness() {
    not_instrumented
    cc -shared -fPIC -O1 -fno-builtin "$ROOT/tests/allocators/thread_witness.c" -o witness.so
}

@test "a pool of threads holds a heap for each, as the real program does" {
    record_workers pool
    exits 0 run pool.json -a libc -a libc:arena_max=1 --resident --no-timing --json
    first '[.threads, (.peak_resident / .recorded_resident - 1 | fabs < 0.1)]' '["recorded",true]'
    json "[.results[] | .peak_resident > 60 * $MIB, .final_resident > 60 * $MIB]" '[true,true,false,false]'
    exits 0 run pool.json -a libc --threads one --resident --no-timing
    says "pool.json has 7 threads, but resident bytes are for all calls on one thread"
    prints "came from the program's threads"
}

@test "threads that end in the program end in the replay" {
    record_workers relay
    exits 0 run relay.json -a libc --threads recorded --no-timing --json
    first "[.threads, .peak_resident > 11 * $MIB, .peak_resident < 16 * $MIB]" '["recorded",true,true]'
}

@test "pages that the program never touched are left alone in the replay" {
    not_instrumented
    cat >sparse.c <<'C'
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
int main(void) {
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
    char *kept = memset(malloc(100 << 20), 1, 3 << 20), *freed = memset(calloc(100, 1 << 20), 1, 5 << 20);
    free(realloc(freed, 200 << 20));
    return !kept;
}
C
    cc -fno-builtin sparse.c -o sparse
    mmsim record -q -o sparse.jsonl -- ./sparse
    mmsim convert sparse.jsonl sparse.json
    same "$(jq -c ".touched_bytes | map([.[0], (.[1] / $MIB | round)])" sparse.json)" '[[1,3],[2,5],[3,5]]'
    exits 0 run sparse.json -a libc --resident --no-timing --json
    first ".peak_resident / $MIB | round" 8
}

# bats test_tags=slow
@test "each call is made by its own thread, however often they change" {
    build_witness
    for calls in 30 30000; do
        taking_turns $calls
        exits 0 run turns.json -a ./witness.so --resident --no-timing
        exits 1 run turns.json -a ./witness.so --resident --no-timing --threads one
    done
}

# bats test_tags=slow
@test "a crash on another thread is reported with its operation" {
    build_witness
    for calls in 30 30000; do
        taking_turns $calls 999
        exits 1 run turns.json -a ./witness.so --resident --no-timing --json
        first '[.status, .failure.op]' "[\"crashed\",$((calls + 1))]"
    done
}

# bats test_tags=slow
@test "thousands of short-lived threads are replayed" {
    awk 'BEGIN { for (t = 1; t <= 3000; t++) printf "%d: malloc 0x1000 100000\n%d: free 0x1000\n%d: thread_done 0x0\n", t, t, t }' >short.txt
    not_instrumented
    exits 0 run short.txt -a libc --threads parallel --json
    first "[.threads, .peak_resident < 4 * $MIB, .ops_per_second > 0]" '["parallel",true,true]'
    same "$(grep -c "threads at once" <<<"$stderr")" 0
}

@test "in parallel, blocks pass between threads, and a built-in runs behind a lock" {
    jq -n '{version: 1, ops: [range(2000) | {op: "calloc", id: 0, count: 2, size: 8, thread: 1},
        {op: "realloc", id: 0, size: 200, thread: 2}, {op: "free", id: 0, thread: 3}]}' >chain.json
    core=$(awk '{ print $39 }' /proc/self/stat)
    output=$(taskset -c "$core" "$MMSIM" run chain.json -a libc -a tlsf --threads parallel --json 2>stderr)
    json '[.results[] | .threads, .behind_lock, .ops_per_second > 0]' '["parallel",false,true,"parallel",true,true]'
    contains "$(<stderr)" "tlsf is not known to be thread-safe"
    contains "$(<stderr)" "3 threads at once, but can use only 1 core"
}

@test "threads in parallel do not race to start an allocator that the process has not used" {
    not_instrumented
    installed "$JEMALLOC"
    printf '{"op":"alloc","id":%d,"size":8,"thread":%d}\n' 1 1 2 2 >t.json
    # With jemalloc in front, only the replay calls glibc's malloc. Such a race is lost about every other time.
    for _ in {1..10}; do
        LD_PRELOAD=$JEMALLOC exits 0 run t.json -a libc --threads parallel --json
        first '[.status, .threads]' '["ok","parallel"]'
    done
}

@test "a figure that ignores threads says so" {
    taking_turns 30
    exits 0 run turns.json -a tlsf --json
    first .threads '"one"'
    says "turns.json has 3 threads, but the heap is measured with all calls on one thread"
    says "but speed is for all calls on one thread"
    exits 0 run "$TRACES/peak.json" --threads parallel
    says "has only one thread, so --threads has no effect"
}

# bats test_tags=slow
@test "at the recorded pace, an allocator with a timer gives memory back" {
    not_instrumented
    installed "$JEMALLOC"
    jq -n '{version: 1, ops: [(range(200) | {op: "alloc", id: ., size: 100000, time_ms: 0}),
        (range(200) | {op: "free", id: ., time_ms: 0})]} | .ops += [{op: "alloc", id: 0, size: 8, time_ms: 1200}]' >idle.json
    local allocator=jemalloc:background_thread=true,dirty_decay_ms=200
    exits 0 run idle.json -a $allocator --paced --no-timing --json
    first ".final_resident < .peak_resident / 2" true
}

@test "a system allocator's settings are checked" {
    exits 2 run "$TRACES/peak.json" -a libc:arena_mx=1
    says "libc has no option 'arena_mx'"
    says "arena_max"
    exits 2 run "$TRACES/peak.json" -a libc:mmap_threshold=1G
    says "mmap_threshold takes a size in bytes from 0 to 33554432, not '1G'"
    exits 2 run "$TRACES/peak.json" -a jemalloc:tcache=no
    says "tcache takes true|false, not 'no'"
    exits 2 run "$TRACES/peak.json" -a libc:arena_max=1,arena_max=2
    says "given twice"
    exits 0 list
    prints "libc:trim_threshold=SIZE"
}

# bats test_tags=slow
@test "the user's variables do not reach a named allocator" {
    record_workers pool
    MALLOC_ARENA_MAX=1 GLIBC_TUNABLES=glibc.malloc.arena_max=1 exits 0 run pool.json -a libc --resident --no-timing --json
    first ".peak_resident > 60 * $MIB" true
    says "MALLOC_ARENA_MAX is set, but mmsim runs system allocators without it"
    says "GLIBC_TUNABLES is set"
}

# bats test_tags=slow
@test "-a system ranks the settings, and its last line lowers the real program's memory" {
    record_workers pool
    exits 0 run pool.json -a system --no-timing --json
    json '[.results[].peak_resident] | length >= 5 and . == sort' true
    exits 0 run pool.json -a system --no-timing
    read -ra variables <<<"${lines[-1]}"
    env "${variables[@]}" "$MMSIM" record -q -o cured.json -- ./workers pool
    exits 0 run cured.json -a libc --resident --no-timing --json
    first ".recorded_resident < 30 * $MIB" true
}

# bats test_tags=slow
@test "resident bytes are sampled and drawn" {
    record_workers pool
    exits 0 run pool.json -a libc -a tlsf --no-timing --stats s.tsv --plot both.svg --json
    same "$(head -n 1 s.tsv | cut -f 16)" resident
    same "$(awk -F'\t' '$11 == "libc" && $16 > most { most = $16 } END { print most }' s.tsv)" \
        "$(jq '.results[0].peak_resident' <<<"$output")"
    contains "$(<both.svg)" "MiB resident"
    exits 0 plot pool.json -a libc -o charts
    contains "$(<charts/pool.resident.svg)" "live bytes"
    contains "$(<charts/tradeoff.svg)" "Resident memory"
}

# bats test_tags=slow
@test "batch gates on resident bytes" {
    record_workers pool
    exits 0 batch pool.json -a libc --no-timing --save without.json
    exits 2 batch pool.json -a libc --no-timing --baseline without.json --gate-resident
    says "no resident bytes were compared"
    exits 0 batch pool.json -a libc --no-timing --resident --save now.json
    exits 0 batch pool.json -a libc --no-timing --baseline now.json --gate-resident
    jq '.results[0].peak_resident |= (. / 1.3 | floor)' now.json >smaller.json
    exits 1 batch pool.json -a libc --no-timing --baseline smaller.json --gate-resident
    prints "MiB resident"
    exits 0 batch pool.json -a libc --no-timing --baseline smaller.json --gate-resident=40
}
