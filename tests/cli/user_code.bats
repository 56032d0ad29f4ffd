#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

ALLOCATORS=$ROOT/tests/allocators

# bats test_tags=slow
@test "a 2002 file runs with our headers or its own, and 8-byte alignment is suggested" {
    rep 'a 0 10' 'a 1 10' 'r 0 30'
    exits 1 run t.rep -a "$ALLOCATORS/lab2002.c"
    prints 'add --align 8'
    cp "$ALLOCATORS/lab2002.c" mm.c
    echo 'void *mem_sbrk(int incr);' >memlib.h
    echo 'typedef struct { char *a, *b, *c, *d, *e; } team_t;' >mm.h
    exits 0 run t.rep -a mm.c -a "$ALLOCATORS/lab2002.c" --align 8 --json
    json '[.results[].peak_heap]' '[88,88]'
}

# bats test_tags=slow
@test "in a 2016 file true is success, and the heap is at the lab's address" {
    rep 'a 0 10' 'r 0 30'
    exits 1 run t.rep -a "$ALLOCATORS/lab2016.c" --cflags -DREADY=false
    prints init-failed
    not_instrumented
    exits 0 run t.rep -a "$ALLOCATORS/lab2016.c" --cflags -DAT_LAB_ADDRESS --json
    first .peak_heap 48
}

@test "the rest of memlib.h answers as the lab's does" {
    rep 'a 0 8'
    cat >mm.c <<'END'
#include "memlib.h"
#include <assert.h>
#include <string.h>
int mm_init(void)
{
    char *start = mem_sbrk(48);
    assert(start == mem_heap_lo() && start + 47 == mem_heap_hi() && mem_heapsize() == 48);
    assert(mem_sbrk(-16) == (void *)-1 && mem_heapsize() == 48 && mem_pagesize() == getpagesize());
    mem_memset(start, 'x', 48);
    mem_write(start + 1, 0x636261, 2);
    assert(mem_read(start, 4) == 0x78626178);
    mem_write128(start + 16, mem_read128(start));
    mem_memcpy(start + 15, start + 16, 16);
    assert(memcmp(start + 15, "xabx", 4) == 0);
    hprobe(start, 1, 2);
    mem_reset_brk();
    assert(mem_heapsize() == 0);
    return 0;
}
void *mm_malloc(size_t size) { return mem_sbrk(16); }
void mm_free(void *block) {}
END
    exits 0 run t.rep -a mm.c --no-timing
    says ': 61 62'
}

# bats test_tags=slow
@test "a tutorial file has fresh globals in each replay, and its printing stays out of the results" {
    rep 'a 0 100' 'r 0 200' 'f 0' 'a 1 16'
    exits 2 run t.rep -a "$ALLOCATORS/tutorial.c"
    says 'try --functions grab,drop'
    exits 2 run t.rep -a "$ALLOCATORS/tutorial.c" --functions grap,drop
    says "did you mean 'grab'?"
    exits 0 run t.rep -a "$ALLOCATORS/tutorial.c" --functions grab,drop --json
    first '[.peak_heap, .ops_per_second > 0]' '[320,true]'
    same "$stderr" 'first call'
    for names in 'malloc free' 'mymalloc myfree'; do
        exits 0 run t.rep -a "$ALLOCATORS/tutorial.c" --cflags "-Dgrab=${names% *} -Ddrop=${names#* }" --no-timing --json
        first .peak_heap 320
    done
}

# bats test_tags=slow
@test "thread-local state and what a constructor took start fresh too" {
    rep 'a 0 16' 'a 1 16'
    cat >mine.c <<'END'
#include <unistd.h>
static __thread int used = 16;
static char *base;
__attribute__((constructor)) static void begin(void) { *(base = sbrk(48)) = 7; }
void *my_malloc(size_t size) { return *base == 7 ? base + (used += 16) - 16 : NULL; }
void my_free(void *block) {}
END
    exits 0 run t.rep -a mine.c --json
    first '[.peak_heap, .ops_per_second > 0]' '[48,true]'
    echo 'void my_init(double share) {}' >>mine.c
    exits 2 run t.rep -a mine.c
    says 'my_init takes arguments'
}

@test "plain inline works unoptimized, and a quoted flag may hold spaces" {
    rep 'a 0 8'
    mkdir 'my headers'
    echo 'inline int zero(void) { return 0; }' >'my headers/zero.h'
    sed -e '1i #include <zero.h>' -e 's/return 0;/return zero();/' "$ALLOCATORS/lab2002.c" >mm.c
    exits 0 run t.rep -a mm.c --align 8 --cflags "-O0 -I 'my headers'" --json
    first .peak_heap 16
}

# bats test_tags=slow
@test "a prebuilt library runs like its source" {
    cc -shared -fPIC -I "$ROOT/sim/adapter/build/lab" "$BUGGY" -o mm.so
    exits 0 run "$TRACES/ramp.json" -a mm.so -a "$BUGGY" --no-timing --json
    json '[.results[].peak_heap] | unique | length' 1
}

# bats test_tags=slow
@test "compiler errors pass through, and an unresolved symbol is named" {
    rep 'a 0 8'
    echo 'int broken(' >mm.c
    exits 2 run t.rep -a mm.c
    says 'mm.c:1:'
    says 'mm.c does not compile'
    sed s/mem_sbrk/grow_heap/ "$ALLOCATORS/lab2002.c" | sed '1i void *grow_heap(long);' >mm.c
    exits 2 run t.rep -a mm.c
    says "uses 'grow_heap'"
    exits 0 run t.rep -a mm.c --cflags -Dgrow_heap=mem_sbrk --align 8
    CC=no-such-cc exits 2 run t.rep -a mm.c
    says "there is no 'no-such-cc'"
    no_leftovers
}

@test "with no block walker, free space comes from the gaps and is marked so" {
    rep 'a 0 96' 'a 1 96' 'a 2 96' 'f 1'
    exits 0 run t.rep -a "$BUGGY" --no-timing --steps --json
    first '[.estimated, (.steps[-1].blocks[] | select(.free) | [.offset, .size])]' '[true,[112,112]]'
}

# bats test_tags=slow
@test "the examples of our own interface run" {
    exits 0 run "$TRACES/churn.rep" -a "$ROOT/docs/examples/size_classes.c" --json
    first '[.estimated, .heap, .at_peak.padding > 0]' '[false,"sbrk",true]'
    exits 0 fit "$TRACES/plateau.json" -a "$ROOT/docs/examples/pool.c" --json
    first .arena $((512 * $(mmsim info --json "$TRACES/plateau.json" | jq .most_blocks)))
    rep 'a 0 8' 'a 1 8' 'f 0' 'a 2 513'
    exits 1 run t.rep -a "$ROOT/docs/examples/pool.c" --json
    first .failure.kind '"exhaustion"'
    prints 'a limit of its own'
}

graded_traces() {
    mkdir traces
    printf '1\n2\n3\n0\na 0 8\na 1 8\nf 0\n' >traces/half.rep
    printf '0\n1\n1\n0\na 0 72\n' >traces/most.rep
}

# bats test_tags=slow
@test "grade guesses 2002, counts every trace, and answers an autograder" {
    graded_traces
    exits 0 grade "$ALLOCATORS/lab2002.c" -vg -l --max-speed 1
    prints 'Grading as the 2002 lab (guessed from the team structure)'
    prints $'Team Name:bumpers\nMember 1 :first member:member1'
    prints 'Results for libc malloc:'
    prints $'Perf index = 42 (util) + 40 (thru) = 82/100\ncorrect:2\nperfidx:82'
    exits 0 grade "$ALLOCATORS/lab2002.c" -a -v 0 -f traces/half.rep --max-speed 1 --util-weight 80
    prints 'Perf index = 40 (util) + 20 (thru) = 60/100'
    [[ $output != *Team* && $output != *Results* ]]
}

# bats test_tags=slow
@test "grade leaves out a JSON trace of no weight even for 2002, and says when nothing is scored" {
    graded_traces
    cp "$TRACES/examples/7-unwind.json" traces
    exits 0 grade "$ALLOCATORS/lab2002.c" --max-speed 1
    prints '7-unwind.json (not scored)'
    prints 'Perf index = 42 (util)'
    exits 0 grade "$ALLOCATORS/lab2002.c" -f traces/7-unwind.json
    says 'no trace has a weight for utilization or throughput'
    exits 2 grade "$ALLOCATORS/lab2002.c" --min-util 90 --max-util 50
    says 'the least utilization, 90%, is above the greatest, 50%'
}

@test "grade takes the 2013 bounds and the list of traces from config.h" {
    graded_traces
    cp "$ALLOCATORS/lab2002.c" mm.c
    printf '#define DEFAULT_TRACEFILES \\\n "half.rep"\n#define MIN_SPACE 0.40 /* was 0.7 */\n#define MAX_SPACE .6\n' >config.h
    printf '#define MIN_SPEED 0\n#define MAX_SPEED 1E0\n' >>config.h
    exits 0 grade -V -g
    prints 'the 2013 lab (guessed from config.h)'
    prints 'Reading tracefile: traces/half.rep'
    prints $'Perf index = 30 (util) + 40 (thru) = 70/100\ncorrect:1'
}

# bats test_tags=slow
@test "grade says which reference it used for 2016" {
    graded_traces
    exits 0 grade "$ALLOCATORS/lab2016.c" -t traces
    prints "from mmsim's segregated in this run"
    exits 0 grade "$ALLOCATORS/lab2016.c" --reference 1 --min-util 25 --max-util 75
    prints "the instructor's figure"
    prints 'Perf index = 30.0 (util) + 40.0 (thru) = 70.0/100'
}

# bats test_tags=slow
@test "grade gives a failing solution nothing, and -c, -D and -s work" {
    rep 'a 0 8' 'a 1 8' 'a 2 8' 'a 3 8' 'a 4 8' 'f 1' 'f 3' 'f 2'
    exits 0 grade "$BUGGY" --cflags -DBUG=BAD_CHECK -c t.rep
    prints '=> correct.'
    exits 1 grade "$BUGGY" --cflags -DBUG=BAD_CHECK -c t.rep -D
    prints '=> incorrect.'
    exits 1 grade "$BUGGY" --cflags -DBUG=HANG -f t.rep -f "$TRACES/churn.rep" -s 1 -g
    same "$(grep -c 'timeout (hang)' <<<"$output")" 1
    prints 'The time of -s 1 ran out, with 2 of the traces unfinished.'
    prints $'Terminated with 2 errors\ncorrect:0\nperfidx:0'
}
