#!/usr/bin/env bats
# Compilers and system allocators of other versions than those of this machine.
# shellcheck source=tests/cli/any_allocator.bash
source "$BATS_TEST_DIRNAME/any_allocator.bash"

# as_mimalloc FLAGS...: hides every installed mimalloc behind tests/allocators/versioned.c.
as_mimalloc() {
    not_instrumented
    mkdir -p libs
    cc -shared -fPIC "$@" "$ALLOCATORS/versioned.c" -o libs/libmimalloc.so
    for number in 1 2 3; do cp libs/libmimalloc.so "libs/libmimalloc.so.$number"; done
    export LD_LIBRARY_PATH=$PWD/libs
    rep 'a 0 16'
}

mimalloc_settings_are() {
    exits 0 list --json
    json '.allocators[] | select(.name == "mimalloc") | .settings | keys' "$1"
}

@test "a peer is found under another system's name for it" {
    not_instrumented
    mkdir libs
    cc -shared -fPIC "$ROOT/tests/allocators/counting_malloc.c" -o libs/libmimalloc.so.3
    # The loader is made to miss the usual name, as on a system that has only the other.
    cat >hide.c <<'END'
#define _GNU_SOURCE
#include <dlfcn.h>
#include <string.h>
void *dlopen(const char *name, int flags)
{
    void *(*real)(const char *, int) = dlsym(RTLD_NEXT, "dlopen");
    return real(name && strcmp(name, "libmimalloc.so.2") == 0 ? "absent.so" : name, flags);
}
END
    cc -shared -fPIC hide.c -o hide.so -ldl
    rep 'a 0 16'
    LD_LIBRARY_PATH=$PWD/libs LD_PRELOAD=$PWD/hide.so exits 0 run t.rep -a mimalloc --no-timing --json
    first '.library | endswith("libs/libmimalloc.so.3")' true
}

@test "an option that mimalloc has retired is refused" {
    as_mimalloc -DVERSION=224
    mimalloc_settings_are '["eager_commit","purge_delay"]'
    exits 0 run t.rep -a mimalloc:purge_delay=0 --no-timing
    exits 2 run t.rep -a mimalloc:page_reset=1
    says "the installed version of mimalloc has no option 'page_reset'"
    for version in 301 30403; do
        as_mimalloc -DVERSION=$version
        mimalloc_settings_are '["purge_delay"]'
    done
}

@test "a build without a malloc is left out of -a system, and another build takes its place" {
    as_mimalloc -DNO_MALLOC
    exits 0 run t.rep -a system --no-timing
    says 'mimalloc is left out: libmimalloc.so.2 was built without a malloc'
    exits 2 run t.rep -a mimalloc
    says 'libmimalloc.so.2 was built without a malloc'
    exits 0 list
    prints '(built without a malloc)'
    cc -shared -fPIC "$ALLOCATORS/versioned.c" -o libs/libmimalloc.so.3
    exits 0 run t.rep -a mimalloc --no-timing --json
    first '.library | endswith("libs/libmimalloc.so.3")' true
}

@test "glibc's settings are accepted where they have an effect, and only there" {
    echo '#include <malloc.h>
        #include <stdlib.h>
        int main(int count, char **words) {
            void *block = malloc(atol(words[1])), *above = malloc(atol(words[1]));
            const struct mallinfo2 before = mallinfo2();
            free(block);
            return mallinfo2().ordblks == before.ordblks ? 0 : 2; /* 0 if a cache took it */
        }' | cc -w -fno-builtin -x c - -o cached
    rep 'a 0 16'
    for trial in '50000 tcache_max=4194280' '50000 tcache_max=4194281' '150 tcache_count=0,mxfast=160'; do
        read -r size options <<<"$trial"
        run env GLIBC_TUNABLES="glibc.malloc.${options/,/:glibc.malloc.}" ./cached "$size"
        exits "$status" run t.rep -a "libc:$options" --no-timing
    done
}

@test "a huge page that an allocator takes as it starts does not hide its blocks" {
    not_instrumented
    grep -qv '\[never\]' /sys/kernel/mm/transparent_hugepage/enabled || skip 'huge pages are off'
    echo '#include <stdint.h>
        #include <sys/mman.h>
        enum { HUGE = 2 << 20 };
        static char *next;
        __attribute__((constructor)) static void start(void) {
            if (next) return;
            next = mmap(0, 32 * HUGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
            next += -(uintptr_t)next % HUGE;
            madvise(next, 16 * HUGE, MADV_HUGEPAGE);
            next[0] = 0;
        }
        void *malloc(size_t size) { start(); size = (size + 15) / 16 * 16; return (next += size) - size; }
        void *calloc(size_t count, size_t size) { return malloc(count * size); }
        void *realloc(void *block, size_t size) { return block ? 0 : malloc(size); }
        void free(void *block) {}' | cc -shared -fPIC -fno-builtin -x c - -o huge.so
    seq 0 3071 | sed 's/.*/a & 1024/' >t.rep
    exits 0 run t.rep -a ./huge.so --resident --no-timing --json
    first '.peak_resident / 1048576 * 10 | round' 30
}

@test "a compiler is known by what it accepts, and not by its name" {
    needs clang
    carving a.c 'static char pool[4096];' 'void *my_malloc(size_t n) { return carve(&r, n); }' 'void my_free(void *p) {}' \
        'void my_init(void) { r = (Range){pool, pool + sizeof pool}; }'
    cp a.c b.cpp
    mkdir bin
    printf '#!/bin/sh\nexec %s "$@"\n' gcc >bin/not-clang
    printf '#!/bin/sh\nexec %s "$@"\n' clang >bin/gcc-like
    chmod +x bin/*
    for compiler in 'env clang' "$PWD/bin/gcc-like" "$PWD/bin/not-clang"; do
        CC=$compiler peaks_at 224 a.c
    done
    CXX='env clang++' peaks_at 224 b.cpp
}
