#!/usr/bin/env bats
# The 32-bit targets, which need cross compilers and qemu.
# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/../cli/helpers.bash"

# faulty CODE: writes faulty.c, which runs CODE on line 8, called from line 11.
faulty() {
    cat >faulty.c <<END
#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
char *volatile nowhere;
volatile int count = 100;
__attribute__((noinline)) static void inner(void) {
    $1;
    count++;
}
void *my_malloc(size_t size) { inner();
    return sbrk(size); }
void my_free(void *block) {}
END
    rep 'a 0 8'
}

# on_both STATUS ARGS...: runs mmsim on each target, and leaves both outputs, which must be equal.
# Whether a target is emulated depends on the kernel, so that field may differ.
on_both() {
    exits "$@" --target i386
    local on_i386=${output//i386/arm}
    exits "$@" --target arm
    local native='"emulated": false' emulated='"emulated": true'
    same "${output//$native/$emulated}" "${on_i386//$native/$emulated}"
}

@test "the free list's worked example has headers of 8 bytes" {
    needs_targets
    on_both 0 run "$TRACES"/examples/1-*.json -a free-list --heap arena:1024 --steps --json --no-timing
    first '[.target, .align, .ops_per_second]' '["arm",8,null]'
    first '[.steps[] | [.blocks[] | select(.free) | "\(.offset):\(.size)"] | join(",")] | join(" ")' \
        '"120:904 328:696 8:104,328:696 72:40,328:696 72:952 8:1016"'
}

@test "every design passes the full check, and refuses a size above 4 GiB" {
    needs_targets
    on_both 0 run "$TRACES/every-call.json" -a all --check full --no-timing
    rep 'a 0 8' 'r 0 4294967304'
    on_both 1 run t.rep -a tlsf -a "$BUGGY" --json --no-timing
    json '[.results[] | [.status, .failure.op]] | unique' '[["out-of-memory",2]]'
}

@test "a crash, an assert, an abort and a hang have their lines and callers" {
    needs_targets
    for code in '*nowhere = 1' 'assert(count == 0)' 'if (count) abort()' 'while (count) {}'; do
        faulty "$code"
        for target in i386 arm; do
            exits 1 run t.rep -a faulty.c --target "$target" --timeout 2
            prints $'in inner at faulty.c:8\n  called from my_malloc at faulty.c:11'
        done
    done
}

@test "a crash in the C library has the line that called it" {
    needs_targets
    faulty 'memset(nowhere, 1, count)'
    exits 1 run t.rep -a faulty.c --target arm
    prints 'in inner at faulty.c:8'
}

@test "a stack overflow, an exit and an overlap are explained" {
    needs_targets
    rep 'a 7 40' 'a 8 8' 'f 7' 'a 1 40' 'a 2 40'
    for target in i386 arm; do
        exits 1 run t.rep -a "$BUGGY" --cflags -DBUG=RECURSION --target "$target"
        prints 'the stack overflowed in free of block 7'
        exits 1 run t.rep -a "$BUGGY" --cflags -DBUG=EXIT --target "$target"
        prints 'the allocator called exit(3)'
        exits 1 run t.rep -a "$BUGGY" --cflags -DBUG=SAME_TWICE --target "$target"
        prints 'overlaps block 1 (40 bytes, allocated at line 4)'
    done
}

@test "batch, plot, report and shrink take a target, and a baseline matches only its own" {
    needs_targets
    rep 'a 0 8' 'a 1 200' 'f 0'
    exits 0 batch t.rep --target arm --save base.json
    exits 0 batch t.rep --target arm --baseline base.json
    prints '1 same'
    exits 2 batch t.rep --target i386 --baseline base.json
    says 'nothing matches the baseline'
    exits 0 plot t.rep --target arm --heap arena:1K+1K -o charts
    [ -s charts/t.dense.map.svg ]
    exits 0 report t.rep --target i386 -o page.html
    [ -s page.html ]
    exits 0 shrink t.rep -a "$BUGGY" --cflags -DBUG=OUTSIDE --target arm -o small.rep
    same "$(facts small.rep)" '[1,200]'
}

@test "a 32-bit program passes in the arena that fit gives, and fails a step below" {
    needs_targets
    rep 'a 0 100' 'a 1 20' 'f 0' 'a 2 300'
    exits 0 fit t.rep -a tlsf --target arm --json
    size=$(jq .results[0].arena <<<"$output")
    cat >board.c <<'END'
#include "allocator/mmsim.h"
#include <stdlib.h>
int main(int argc, char **argv)
{
    static _Alignas(16) char buffer[4096];
    MmsHeap heap;
    MmsAllocator tlsf;
    mms_heap_from_buffer(&heap, buffer, atoi(argv[1]));
    void *first = mms_init(&tlsf, &heap, &(MmsConfig){&mms_design_tlsf, 8}) ? mms_malloc(&tlsf, 100) : NULL;
    if (!first || !mms_malloc(&tlsf, 20))
        return 3;
    mms_free(&tlsf, first);
    return mms_malloc(&tlsf, 300) ? 0 : 3;
}
END
    clang --target=arm-linux-gnueabihf -fuse-ld=lld -static -D_GNU_SOURCE -I"$ROOT" board.c \
        "$ROOT"/allocator/{allocator,heap,pages,designs/tlsf,parts/tags}.c -o board
    qemu-arm board "$size"
    ends_with 3 qemu-arm board $((size - 8))
}

@test "a Makefile's -m32 selects i386, and the reference of 2016 runs there too" {
    needs_targets
    cp "$ROOT/tests/allocators/lab2016.c" mm.c
    echo '_Static_assert(sizeof(void *) == 4, "not built for 32 bits");' >>mm.c
    rep 'a 0 32'
    echo '# CFLAGS = -m32' >Makefile
    exits 2 grade -f t.rep
    says 'not built for 32 bits'
    echo 'CFLAGS = -m32' >Makefile
    exits 0 grade -f t.rep -l
    says 'graded with --target i386'
    prints "from mmsim's segregated in this run, on the same target"
    prints 'it did not run as i386 code'
}

@test "a missing tool is named with the command that installs it" {
    needs_targets
    rep 'a 0 8'
    exits 0 run t.rep --target i386
    exits 0 run t.rep --target arm
    PATH=/nowhere exits 2 run t.rep --target arm
    says 'needs qemu-arm; on Debian or Ubuntu: apt install clang lld'
    [ "$(uname -m)" = x86_64 ] || return 0 # Elsewhere, CC and CXX do not build for i386.
    XDG_CACHE_HOME=$PWD/cache CC=false exits 2 run t.rep --target i386
    says 'apt install gcc-multilib qemu-user'
    echo 'void *my_malloc(unsigned size);' >plus.cpp
    CXX=absent-c++ exits 2 run t.rep -a plus.cpp --target i386
    says 'apt install g++-multilib'
}

@test "a copy of the program builds its own worker, and removes those that lay unused" {
    needs_targets
    mkdir -p cache/mmsim
    touch -d '2 days ago' cache/mmsim/{worker-arm-old,other}
    touch cache/mmsim/worker-arm-recent
    cp "$MMSIM" .
    rep 'a 0 8'
    printf '#!/bin/sh\nexec cc "$@" -O0\n' >quick-cc
    chmod +x quick-cc
    CC=$PWD/quick-cc XDG_CACHE_HOME=$PWD/cache MMSIM=$PWD/mmsim exits 0 run t.rep --target i386
    same "$(cd cache/mmsim && echo * | sed -E 's/[0-9a-f]{16}/HASH/')" 'other worker-arm-recent worker-i386-HASH'
    no_leftovers
}
