#!/usr/bin/env bats
# What a recording knows of its process, the advice that starts from that, and `exec --runs`.
# shellcheck source=tests/cli/recording.bash
source "$BATS_TEST_DIRNAME/recording.bash"

MIB=$((1 << 20))

# record_service KIND [FLAG...]: writes t.json. $LINKED may name an allocator to link.
record_service() {
    not_instrumented
    link_with "${LINKED:-libc.so.6}" cc -g -fno-builtin -pthread "$PROGRAMS/service.c"
    mmsim record -q -o t.json "${@:2}" -- ./t "$1"
}

process_of() {
    mmsim info --json "$1" | jq -c ".recorded_process | $2"
}

@test "a recording names its allocator and its settings, however they were made" {
    MALLOC_TOP_PAD_=4096 MALLOC_MMAP_MAX=3 MALLOC_PERTURB_=0 GLIBC_TUNABLES=glibc.malloc.tcache_count=3 record_service tuned
    same "$(process_of t.json '[.allocator, .own_settings, .other_settings, .began, .ended, .command]')" \
        '["libc:top_pad=4096,tcache_count=3,arena_max=3","arena_max=3","perturb=0","start","exit","./t tuned"]'
    LINKED=$JEMALLOC MALLOC_CONF=narenas:2,junk:false MALLOC_ARENA_MAX=1 record_service slabs
    same "$(process_of t.json '[.allocator, .other_settings]')" '["jemalloc:narenas=2","junk=false"]'
}

# bats test_tags=slow
@test "a program that links jemalloc gets a setting of jemalloc, which the printed command confirms" {
    LINKED=$JEMALLOC record_service turns
    (($(nproc) > 1)) || skip 'jemalloc has one arena on one core'
    exits 0 run t.json -a system --no-timing
    prints 'The replay on jemalloc is'
    same "${lines[-1]}" '  MALLOC_CONF=narenas:1'
    ends_with 0 sh -c "${lines[-3]}"
    same "$(grep -cE '^jemalloc(:narenas=1 +1| +[45])[0-9]\.. MiB' <<<"$output")" 2
}

# bats test_tags=slow
@test "advice keeps the program's settings, and cannot change one that it makes itself" {
    MALLOC_TOP_PAD_=4096 record_service turns
    exits 0 run t.json -a system --no-timing
    same "${lines[-1]}" '  GLIBC_TUNABLES=glibc.malloc.top_pad=4096:glibc.malloc.arena_max=1'
    record_service tuned
    exits 0 run t.json -a system --no-timing
    prints 'The replay on libc:arena_max=3 is'
    [[ $output != *malloc.arena_max=1* ]]
}

# bats test_tags=slow
@test "an allocator that takes more to start than it saves is not advised" {
    installed "$TCMALLOC"
    record_service slabs
    exits 0 run t.json -a system --no-timing
    same "${lines[-1]}" 'Peak: no real difference. Nothing that was tried beats libc by 1.0 MiB or more.'
    exits 0 run t.json -a libc -a tcmalloc --resident --no-timing --json
    json ".results[1].startup_resident - .results[0].startup_resident > $MIB" true
}

# bats test_tags=slow
@test "a gain within the replay's error is not advised" {
    record_service turns
    jq '.recorded_resident *= 3 | .recorded_process.final_growth *= 3' t.json >far.json
    exits 0 run far.json -a system --no-timing
    prints 'Peak: no advice. The replay on libc:arena_max=1 is'
    [[ $output != *'To use'* ]]
}

# bats test_tags=slow
@test "what is kept after a burst gets advice, and blame tries malloc_trim on the recorded allocator" {
    installed "$JEMALLOC"
    record_service burst --stacks
    exits 0 run t.json -a system --no-timing
    prints 'Peak: no real difference.'
    prints 'cuts what is held at the end from 2'
    exits 0 blame t.json --json
    first "[.allocator, .trim_saving > 25 * $MIB]" '["libc",true]'
    exits 0 blame t.json
    contains "$(xargs <<<"$output")" 'malloc_trim(0) at this moment gives back 2'
    exits 0 blame t.json --heap mmap --json
    first '[.allocator, .trim_saving]' '["dense",null]'
}

@test "calls of malloc_trim are replayed, and a system allocator's row has figures" {
    record_service trims
    mmsim convert t.json t.jsonl
    exits 0 run t.jsonl -a libc --resident --no-timing --json
    first ".peak_resident / $MIB / 4 | round" 3
    exits 0 run t.json -a libc --no-timing
    same "$(grep -cE '^libc +1[0-9.]+ MiB' <<<"$output")" 1
}

@test "untouched pages of middling blocks are left alone in the replay" {
    record_service sparse
    exits 0 run t.json -a libc --resident --no-timing --json
    first '.peak_resident / .recorded_resident | . > 0.9 and . < 1.15' true
}

# bats test_tags=slow
@test "a child that reuses an inherited heap is not compared with a replay" {
    record_service prefork 2>messages
    exits 0 run t.t.*.json -a libc --no-timing
    prints 'a heap that it inherited at a fork'
    [[ $output != *higher* ]]
    exits 0 run t.t.*.json -a system --no-timing
    prints 'Peak: no advice'
    says '3,000 frees of such blocks'
}

@test "a trace cannot name code for mmsim to load" {
    jq -n --arg path "$BUGGY" '{ops: [{op: "alloc", id: 0, size: 8}], recorded_process: {ended: "exit", allocator: $path}}' >t.json
    exits 0 blame t.json --json
    first .allocator '"dense"'
}

@test "exec measures the largest process of a command, at its peak and at its end" {
    record_service trims
    exits 0 exec -a libc -a libc:arena_max=1 -a tlsf --runs 2 --json -- sh -c 'echo noise; ./t turns; true'
    json "[.results[] | .allocator, (.peak_resident / 12 / $MIB | round), (.runs | length), .seconds > 0]" \
        '["libc",4,2,true,"libc:arena_max=1",1,2,true,"tlsf",1,2,true]'
    exits 0 exec -a libc --runs 1 --json -- ./t trims
    first "[.peak_resident > 12 * $MIB, .final_resident < 4 * $MIB]" '[true,true]'
}

@test "exec names no winner from one run or between equals, and shows a run that fails" {
    record_service slabs
    exits 0 exec -a libc -a libc:arena_max=1 --runs 1 -- ./t turns
    prints 'no winner is named'
    [[ $output != *Lowest* ]]
    exits 0 exec -a libc -a libc:arena_max=1 -- ./t slabs
    prints 'Lowest peak: a tie (libc; libc:arena_max=1).'
    # shellcheck disable=SC2016 # for sh
    exits 1 exec -a libc -a libc:arena_max=1 --runs 2 --json -- sh -c '[ -z "$GLIBC_TUNABLES" ] || kill -SEGV $$'
    json '[.results[] | .status, .peak_resident > 0]' '["ok",true,"crashed",false]'
    exits 1 exec -a libc --runs 2 --json -- false
    first '[.failure.kind, .peak_resident > 0]' '["exit",true]'
    exits 1 exec -a tlsf --runs 1 -- env -i ./t slabs
    prints 't did not load the allocator'
}

@test "exec refuses settings that the command overrides, and a command that is not found" {
    record_service slabs
    exits 1 exec -a libc:arena_max=3 -a libc:arena_max=1 --runs 2 --json -- env GLIBC_TUNABLES=glibc.malloc.arena_max=3 ./t slabs
    json '[.results[] | .peak_resident > 0]' '[true,false]'
    exits 1 exec -a libc:arena_max=3 --runs 1 -- env -u GLIBC_TUNABLES ./t slabs
    prints "changed or removed the allocator's settings for t;"
    exits 1 exec -a libc -a tlsf --runs 2 -- sh -c no-such-program
    [[ $output != *Lowest* ]]
}

@test "exec gives no figures for a program whose requests were refused" {
    not_instrumented
    echo 'void *malloc(long); int main(void) { malloc(8 << 20); }' | cc -w -fno-builtin -x c - -o t
    exits 1 exec -a libc -a dense --max-heap 1M --runs 2 --json -- ./t
    json '[.results[] | .status, .peak_resident > 0]' '["ok",true,"out-of-memory",false]'
}

# bats test_tags=slow
@test "a file that is no trace, ahead of a recording, does not lose its allocator" {
    mkdir all
    echo 'Notes on the service.' >all/README.txt
    echo '{"ops": [{"op": "alloc", "id": 0, "size": 99999}], "recorded_process": {"ended": "exit", "allocator": "libc:arena_max=3"}}' >all/t.json
    exits 0 run all -a system --no-timing --json
    json 'any(.results[]; .allocator == "libc:arena_max=3")' true
}

# bats test_tags=slow
@test "exec sees a peak before an exec, and a process that is left running" {
    record_service slabs
    exits 0 exec -a libc --runs 1 --json -- ./t slabs /bin/true
    first ".peak_resident > 20 * $MIB" true
    exits 0 exec -a libc --runs 1 --json -- sh -c './t serve &'
    touch stop
    first ".peak_resident > 8 * $MIB" true
    says 'left a process running'
}

# bats test_tags=slow
@test "a program on a malloc library of its own gets no advice" {
    not_instrumented
    echo 'void *__libc_malloc(long), *__libc_realloc(void *, long), __libc_free(void *);
        void *malloc(long size) { return __libc_malloc(size); } void free(void *block) { __libc_free(block); }
        void *realloc(void *block, long size) { return __libc_realloc(block, size); }' | cc -w -shared -fPIC -x c - -o own.so
    jq -n --arg path "$PWD/own.so" '{ops: [{op: "alloc", id: 0, size: 99999}], recorded_process: {ended: "exit", allocator: $path}}' >t.json
    exits 0 run t.json -a system -a "$PWD/own.so" --no-timing
    prints 'No advice: the program ran on'
}

@test "blame replays a malloc_trim in the middle of a trace" {
    not_instrumented
    jq -n '{ops: [(range(999) | {op: "alloc", id: ., size: 20000}), (range(998) | {op: "free", id: .}),
        {op: "alloc", id: 0, size: 8}], malloc_trims: [[1000, 0], [1900, 0]]}' >t.json
    exits 0 blame t.json -a libc --at end --json
    first ".moment.heap / $MIB | round" 2
}
