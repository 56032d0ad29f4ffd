#!/usr/bin/env bats
# Whether timing is fair. No test here depends on real times: the workers get a fake clock.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# faked VARIABLE=VALUE...: from now on, mmsim's workers use tests/programs/fake_clock.c.
faked() {
    not_instrumented
    cc -shared -fPIC -D_GNU_SOURCE "$ROOT/tests/programs/fake_clock.c" -o clock.so
    cp "$ROOT/tests/allocators/spender.c" s.c
    printf '#!/bin/sh\nexec env LD_PRELOAD="%s" %s "%s" "$@"\n' "$PWD/clock.so" "$*" "$MMSIM" >faked
    chmod +x faked
    MMSIM=$PWD/faked
}

# blocks COUNT SIZE: writes t.rep, which allocates so many blocks and then frees them.
blocks() {
    awk -v count="$1" -v size="$2" 'BEGIN {
        for (i = 0; i < count; i++) print "a", i, size
        for (i = 0; i < count; i++) print "f", i
    }' >t.rep
}

# With FAULT_NS=1000000, this gives the page faults in one replay.
FAULTS='(.ops / .ops_per_second * 1000 | round)'

# mapper STATEMENTS: writes map.c, in which each block is a mapping. The statements may change it.
mapper() {
    cat >map.c <<EOF
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
void *my_malloc(size_t size) {
    size_t *block = mmap(0, size + 16, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    $1
    if (*block != 0) abort();
    *block = size + 16;
    return block + 2;
}
void my_free(void *payload) { munmap((size_t *)payload - 2, ((size_t *)payload)[-2]); }
EOF
}

@test "one allocator's speed is its operations over its time" {
    faked
    blocks 10 1000
    exits 0 run t.rep -a s.c --json
    first '[.ops_per_second, .spread, .relative_speed, .timing_method]' '[2000000,0,null,3]'
}

@test "a machine that keeps slowing down changes no ratio" {
    head -c 8 /dev/zero >drift
    faked DRIFT_FILE=drift
    blocks 10 1000
    exits 0 run t.rep -a s.c:COST=2 -a s.c -a s.c:COST=4 --json
    json '[.results[].relative_speed | .to, (.ratio * 50 | round / 50)]' '["s.c:COST=2",1,"s.c:COST=2",2,"s.c:COST=2",0.5]'
    json '[.results[].relative_speed | .low <= .ratio and .ratio <= .high] | unique' '[true]'
    json '.results | .[1].ops_per_second / .[0].ops_per_second / .[1].relative_speed.ratio * 1000 | round' 1000
    first '.spread > 0' true
}

@test "the table names the fastest, or calls a tie a tie" {
    faked
    blocks 10 1000
    exits 0 run t.rep -a s.c:COST=20 -a s.c:COST=19
    prints 'Smallest heap: a tie (s.c:COST=20; s.c:COST=19).'
    prints 'Fastest: s.c:COST=19.'
    prints ' 1.05 '
    exits 0 run t.rep -a s.c -a s.c:COST=1 -a s.c:COST=2
    prints 'Fastest: a tie (s.c; s.c:COST=1).'
}

# bats test_tags=slow
@test "if the first allocator fails, even while it is timed, speeds are relative to the next" {
    faked
    blocks 10 1000
    sed 's/return sbrk/__builtin_trap(); &/' s.c >early.c
    sed 's/return sbrk/struct timespec now; clock_gettime(CLOCK_MONOTONIC, \&now); if (now.tv_sec == 0 \&\& now.tv_nsec > 5e5 \&\& now.tv_nsec < 6e5) __builtin_trap(); &/' s.c >late.c
    exits 0 run t.rep -a late.c --no-timing
    for bad in early.c late.c; do
        exits 1 run t.rep -a "$bad" -a s.c -a s.c:COST=2 --json
        json '[.results[] | .status, .relative_speed.to, .relative_speed.ratio]' '["crashed",null,null,"ok","s.c",1,"ok","s.c",0.5]'
    done
}

@test "no built-in takes a page fault in a timed replay" {
    faked FAULT_NS=1000000
    blocks 20 300000
    for heap in sbrk mmap; do
        exits 0 run t.rep -a dense -a block-list -a stack --heap "$heap" --json
        json "[.results[] | $FAULTS]" '[0,0,0]'
    done
}

@test "of a system allocator's two timings, the faster counts" {
    faked FAULT_NS=1000000
    blocks 3 40000000
    exits 0 run t.rep -a libc:trim_threshold=128K --json
    first "$FAULTS" 3
    exits 0 run t.rep -a libc --json
    first "$FAULTS" 0
    exits 0 run t.rep -a libc -a dense --json
    first "$FAULTS" 0
    blocks 3 16
    SLOW_TUNABLE=mmap_max=0 exits 0 run t.rep -a libc -a dense --json
    json '[.results[].ops_per_second]' '[60000000,60000000]'
}

# bats test_tags=slow
@test "an allocator's mappings stay warm, and still start as zeros" {
    faked FAULT_NS=1000000
    blocks 600 5000
    for change in '' \
        'int zero = open("/dev/zero", O_RDWR); munmap(block, size + 16); block = mmap(0, size + 16, 3, MAP_PRIVATE, zero, 0); close(zero);' \
        '*block = 1; mmap(block, size + 16, 3, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);'; do
        mapper "$change"
        exits 0 run t.rep -a map.c --json
        first "$FAULTS" 0
        [[ $stderr != *'page faults'* ]]
    done
}

@test "where mappings cannot stay warm, mmsim says so" {
    faked FAULT_NS=1000000
    blocks 600 5000
    for change in 'block = mremap(block, size + 16, size + 17, MREMAP_MAYMOVE);' \
        'munmap(block, size + 16); if (mmap(block, size + 16, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != block) abort();'; do
        mapper "$change"
        exits 0 run t.rep -a map.c --json
        first "$FAULTS >= 600" true
        says 'map.c takes fresh pages from the kernel in every replay, so its speed includes page faults'
    done
}

@test "the cold pass touches every page, and alternates too" {
    faked FAULT_NS=1000000
    blocks 5 $((50 * $(getconf PAGESIZE)))
    exits 0 run t.rep -a bump -a tlsf --cold --json
    json '[.results[] | .ops / .cold_ops_per_second * 1000 | . >= 250 and . < 300]' '[true,true]'
    json '.results[1].relative_cold_speed | [.to, (.ratio * 4 | round), .low <= .high]' '["bump",4,true]'
}

# bats test_tags=slow
@test "latencies are the right percentiles, and leave out an interruption" {
    faked
    awk 'BEGIN { for (i = 1; i <= 2000; i++) print "a", i, i == 7 ? 90000 : i % 400 == 0 ? 8000 : i % 50 == 0 ? 700 : 60 }' >t.rep
    for at in 0 9000 9001; do
        INTERRUPT_AT=$at exits 0 run t.rep -a s.c --no-timing --latency --json
        first '.latency | [.clock_ns, .malloc_p50, .malloc_p99, .malloc_p999, .malloc_max]' '[1000,1060,1700,9000,91000]'
        left_out+=" $(jq '.results[0].latency_left_out / 1e6 | round' <<<"$output")"
    done
    [[ $left_out == ' 0 0 5' || $left_out == ' 0 5 0' ]]
}

@test "threads in parallel alternate too" {
    printf '{"op":"alloc","id":%d,"size":8,"thread":%d}\n' 1 1 2 2 3 1 4 2 >t.json
    exits 0 run t.json -a libc -a tlsf --threads parallel --json
    json '.results[1] | [.threads, .relative_speed.to, .relative_speed.low < .relative_speed.high]' '["parallel","libc",true]'
}

# bats test_tags=slow
@test "the speed gate catches a loss of 10% on nine traces" {
    faked
    mkdir in
    for size in {1001..1009}; do
        blocks 10 "$size"
        mv t.rep "in/$size.rep"
    done
    exits 0 batch in -a s.c --cflags -DCOST=90 --save base.json
    exits 0 batch in -a s.c --cflags -DCOST=92 --baseline base.json --gate-speed
    prints 's.c has 97.8% of its old speed. It may lose 5.0%.'
    exits 1 batch in -a s.c --cflags -DCOST=100 --baseline base.json --gate-speed
    prints 's.c has 90.0% of its old speed.'
}

# bats test_tags=slow
@test "time in which the run was stopped is no timeout" {
    cat >waits.c <<'EOF'
#include <fcntl.h>
#include <unistd.h>
void *my_malloc(size_t size) {
    close(creat("started", 0600));
    while (access("go", F_OK) != 0) usleep(1000);
    return sbrk(16);
}
void my_free(void *payload) {}
EOF
    rep 'a 0 16'
    "$MMSIM" run t.rep -a waits.c --no-timing --timeout 3 --json >out 2>/dev/null 3>&- &
    main=$!
    until_true test -e started
    worker=$(pgrep -P "$main")
    kill -STOP "$main" "$worker"
    sleep 3.5
    kill -CONT "$main" "$worker"
    sleep 0.1
    touch go
    wait "$main"
    same "$(jq -r '.results[0].status' out)" ok
}

@test "resident bytes that vary are measured again, and gated on all their runs" {
    not_instrumented
    cat >varies.c <<'EOF'
#include <fcntl.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>
void *my_malloc(size_t size) {
    if (!prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0)) /* Resident bytes are not being measured. */
        return sbrk(4 << 20);
    const int runs = open("runs", O_WRONLY | O_CREAT | O_APPEND, 0600);
    const size_t used = write(runs, "", 1) && lseek(runs, 0, SEEK_CUR) == 1 ? 1 << 20 : 4 << 20;
    return memset(sbrk(4 << 20), 1, used);
}
void my_free(void *payload) {}
EOF
    rep 'a 0 16'
    exits 0 batch t.rep -a varies.c --no-timing --resident --save base.json --json
    first '[.peak_resident_low, .peak_resident] | map(. / 1048576 | round)' '[1,4]'
    exits 0 batch t.rep -a varies.c --no-timing --baseline base.json --gate-resident --json
    first '[.verdict, (.peak_resident_low / 1048576 | round)]' '["same",4]'
}

# bats test_tags=slow
@test "a worker does not inherit the memory that reading a large baseline took" {
    not_instrumented
    cat >size.c <<'EOF'
#include <stdio.h>
#include <unistd.h>
void *my_malloc(size_t size) {
    long pages = 0;
    if (fscanf(fopen("/proc/self/statm", "r"), "%*d %ld", &pages) == 1) printf("MiB %ld\n", pages * getpagesize() >> 20);
    return sbrk(16);
}
void my_free(void *payload) {}
EOF
    rep 'a 0 16'
    exits 0 batch t.rep -a size.c --no-timing --save one.json
    jq -c '.results |= . + [range(10000) as $i | .[0] | .trace = "\($i).rep"]' one.json >many.json
    exits 0 batch t.rep -a size.c --no-timing --baseline many.json
    mebibytes=$(grep -om 1 'MiB [0-9]*' <<<"$stderr")
    ((${mebibytes#MiB } < 40))
}
