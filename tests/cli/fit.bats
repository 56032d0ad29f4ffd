#!/usr/bin/env bats
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# pool_that SIZE CODE: writes pool.c, a pool of 512-byte blocks that runs CODE in an arena of SIZE.
pool_that() {
    sed "s/^    pool_init(self->heap->base, self->heap->size);/if (self->heap->size $1) { $2 } &/" \
        "$ROOT/docs/examples/pool.c" >pool.c
}

# bats test_tags=slow
@test "fit gives an arena that passes while one a step smaller fails" {
    exits 0 fit "$TRACES/every-call.json" -a all --json
    json '[.results[].exhaustive] | [length, unique]' '[12,[true]]'
    while read -r allocator arena step; do
        exits 0 run "$TRACES/every-call.json" -a "$allocator" --heap "arena:$arena" --no-timing
        exits 1 run "$TRACES/every-call.json" -a "$allocator" --heap "arena:$((arena - step))" --no-timing
    done < <(jq -r '.results[] | "\(.allocator) \(.arena) \(.arena_step)"' <<<"$output")
    exits 0 fit "$TRACES"/examples/1-*.json -a free-list --align 8
    same "$(grep ^free-list <<<"$output" | xargs)" 'free-list 336 B 336 336 300 B 12.0% exact ok'
}

@test "a lone size that fails far above the smallest raises the safe arena" {
    rep 'a 0 500' 'a 1 500' 'a 2 500' 'a 3 500'
    pool_that '== 3920' 'return false;'
    exits 0 fit t.rep -a pool.c --json
    first '[.arena, .safe_arena, .larger_arena_failing, .exhaustive]' '[2048,3936,3920,true]'
    says 'serves the trace in 2,048 bytes but fails in 3,920'
}

# bats test_tags=slow
@test "a lone size that serves far below the others is found" {
    rep 'a 0 500' 'a 1 500' 'a 2 500' 'a 3 500'
    pool_that '< 9000 \&\& self->heap->size != 2224' 'return false;'
    exits 0 fit t.rep -a pool.c --json
    first '[.arena, .safe_arena]' '[2224,9008]'
}

@test "fit goes on past arenas in which the allocator crashes, and says so" {
    rep 'a 0 500'
    pool_that '< 640' '__builtin_trap();'
    exits 0 fit t.rep -a pool.c --json
    first '[.arena, .safe_arena, .exhaustive]' '[640,640,true]'
    says 'crashed or failed a check in 8 arenas'
    says 'arena:624'
}

# bats test_tags=slow
@test "an allocator that is wrong in every arena gets no size" {
    rep 'a 0 96' 'r 0 200'
    CC=$ROOT/tests/allocators/native-cc exits 1 fit t.rep -a "$BUGGY" --cflags -DBUG=SHORT_COPY --json
    first '[.failure.kind, .arena, .safe_arena]' '["realloc-lost-data",null,null]'
}

@test "the arena for several traces serves each of them" {
    rep 'a 0 100'
    echo 'a 0 1000' >u.rep
    exits 0 fit t.rep u.rep -a free-list --json
    json '[.results[] | [.trace, .status, .arena]]' '[["t.rep","ok",1024],["u.rep","ok",1024]]'
    exits 2 fit t.rep absent.rep
    same "$output" ""
}

@test "fit gives up on a hopeless allocator when its budget is spent, and on no other" {
    rep 'a 0 600'
    exits 1 fit t.rep -a "$ROOT/docs/examples/pool.c" --max-heap 256M --budget 0.000001 --json
    first '[.status, .arena, .heap]' '["out-of-memory",null,"arena:20972112"]'
    says 'no arena above 20.0 MiB was tried; --budget gives the search more time'
    printf 'a %d 1000000\nf %d\n' {0..99}{,} >t.rep
    exits 0 fit t.rep -a bump --budget 0.000001 --json
    first '.arena / 1e6 | round' 100
}

@test "fit keeps within --max-heap, and says when nothing serves" {
    rep 'a 0 500'
    exits 1 fit t.rep -a free-list --max-heap 527 --json
    first '[.status, .arena, .heap]' '["out-of-memory",null,"arena:512"]'
    exits 0 fit t.rep -a free-list --max-heap 528 --json
    first '[.arena, .safe_arena]' '[528,528]'
    exits 2 fit t.rep --step 4K --max-heap 1K
    says 'more than --max-heap'
    exits 2 fit t.rep -a libc
    says 'cannot run in an arena'
}

# bats test_tags=slow
@test "a search that runs out of time says that it only probed" {
    exits 0 fit "$TRACES/plateau.json" -a "$ROOT/docs/examples/pool.c" --budget 0.000001 --json
    first '[.exhaustive, .arena > 0]' '[false,true]'
    says 'did not try every size'
    rep 'a 0 100' 'a 1 100'
    exits 0 fit "$TRACES/plateau.json" t.rep -a "$ROOT/docs/examples/pool.c" --budget 0.000001
    says 'for 2 of 2 logs alone'
}

@test "fit names its target, and suggests arm for a log of 32-bit addresses" {
    echo '0: malloc 0x20000410 100' >device.log
    exits 0 fit device.log
    prints 'These sizes are for --target native, with 8-byte pointers.'
    says 'add --target arm'
    exits 1 fit device.log --target native --max-heap 64
    prints 'These sizes are for --target native'
    same "$stderr" ''
    echo '0: malloc 0x7f0020000410 100' >host.log
    exits 0 fit host.log
    same "$stderr" ''
}

@test "fit also sizes for the requests that failed, but not for absurd ones" {
    printf '0: %s\n' 'malloc 0x20000410 96' 'malloc 0x0 4294967295' 'malloc 0x0 3200' >device.log
    exits 0 fit device.log -a free-list --json
    first '[.safe_arena, .arena_with_failed]' '[112,3328]'
    says 'device.log:2: the failed request for 4,294,967,295 bytes looks like a bug'
    exits 0 fit device.log -a free-list --max-heap 1K --json
    first '[.safe_arena, .arena_with_failed]' '[112,null]'
    says 'no arena up to 1.0 KiB was found that serves the requests that failed'
    exits 0 fit - -a free-list --json < <(head -n 2 device.log)
    first '[.safe_arena, .arena_with_failed]' '[112,null]'
}

@test "several logs each show their need, and give a margin; one log cannot" {
    for size in 1000 1040 1100; do
        echo "a 0 $size" >$size.rep
    done
    cp 1000.rep again.rep
    exits 0 fit 1000.rep 1040.rep 1100.rep again.rep -a free-list --json
    json '[.results[] | .need], (.results[0] | [.safe_arena, .suggested_arena])' $'[1024,1056,1120,1024]\n[1120,1408]'
    exits 0 fit 1000.rep 1040.rep 1100.rep again.rep -a free-list
    prints 'about 1 run in 4 needs more'
    prints 'use 1,408 bytes, which is 25.4% more. Worked out without each log in turn, the margin covered 3 of 3.'
    exits 0 fit 1000.rep again.rep -a free-list
    prints 'mmsim cannot know what another run needs'
    echo 'a 0 9000' >far.rep
    exits 0 fit 1000.rep far.rep -a free-list
    prints 'too far apart'
}

@test "the alignment of the buffer is found by trying" {
    rep 'a 0 1000'
    exits 0 fit t.rep -a tlsf --align 4
    prints 'Align the buffer to 16 bytes'
    cat >lines.c <<'C'
#include <stddef.h>
#include <stdint.h>
static char *next, *end;
void pool_init(void *buffer, size_t size) { next = (char *)buffer + -(uintptr_t)buffer % 128; end = (char *)buffer + size; }
void *pool_malloc(size_t size) { return next > end || size > (size_t)(end - next) ? NULL : (next += size) - size; }
void pool_free(void *block) { (void)block; }
C
    exits 0 fit t.rep -a lines.c --align 8 --json
    first '[.safe_arena, .buffer_align]' '[1000,128]'
}
