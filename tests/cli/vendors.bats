#!/usr/bin/env bats
# The functions that jemalloc, tcmalloc and mimalloc have beside malloc, under `record` and `exec`.
# shellcheck source=tests/cli/recording.bash
source "$BATS_TEST_DIRNAME/recording.bash"

# vendor_calls_are LIBRARY ARGUMENT CALLS
vendor_calls_are() {
    link_with "$1" cc "$PROGRAMS/vendors.c"
    exits 0 record -o t.json -- ./t "$2"
    no_warning
    contains "$(calls_in t.json)" "$3"
    exits 0 exec -a tlsf -- ./t "$2"
    served_large_block
}

@test "mallocx and its kin are recorded and served" {
    vendor_calls_are "$JEMALLOC" jemalloc 'calloc:1001x1 realloc:2002 free alloc:1003 free alloc:3200000@256 free'
}

@test "the tc_ functions are recorded and served" {
    vendor_calls_are "$TCMALLOC" tcmalloc \
        'alloc:1001 realloc:2002 free calloc:59x17 free alloc:1004@256 free alloc:1005 free alloc:3200000 free'
}

@test "the mi_ functions are recorded and served" {
    vendor_calls_are "$MIMALLOC" mimalloc \
        'alloc:1001@256 realloc:2002 alloc:1003 free alloc:1001 free free alloc:1005 free alloc:3200000 free'
}

@test "a program that finds our mallocx without jemalloc can use it" {
    vendor_calls_are libc.so.6 jemalloc 'calloc:1001x1 alloc:2002@256 free free alloc:1003 free'
}

@test "a vendor's own heaps and arenas keep their blocks, with a warning" {
    link_with "$MIMALLOC" cc "$PROGRAMS/vendors.c"
    exits 0 record -o t.json -- ./t heap
    contains "$(calls_in t.json)" 'alloc:1001 realloc:2002 realloc:9003 free alloc:1004'
    says 't called mi_heap_destroy'
    exits 0 exec -- ./t heap
    says "calls of mi_heap_malloc that name a heap, an arena or an offset went to the program's own"
    link_with "$JEMALLOC" cc "$PROGRAMS/vendors.c"
    exits 0 exec -- ./t arena
    says 'calls of mallocx that name'
}

@test "an allocator opened with dlopen frees only its own blocks" {
    installed "$MIMALLOC"
    echo '#include <dlfcn.h>
        int main(int count, char **words) {
            void *library = dlopen(words[1], RTLD_NOW);
            void *block = ((void *(*)(long))dlsym(library, "mi_valloc"))(1001);
            int owned = ((_Bool (*)(void *))dlsym(library, "mi_is_in_heap_region"))(block);
            ((void (*)(void *))dlsym(library, "mi_free"))(block);
            return !owned;
        }' | cc -x c - -o host -ldl
    exits 0 record -o t.json -- ./host "$MIMALLOC"
    exits 0 exec -- ./host "$MIMALLOC"
    says 'went to an allocator that the program opened with dlopen'
}

# with_newer_vendor CODE: builds ./t from the body of its main, with tests/programs/newer_vendor.c.
with_newer_vendor() {
    cc -shared -fPIC -fno-builtin -O1 "$PROGRAMS/newer_vendor.c" -o libnewer.so
    echo "#include <dlfcn.h>
        #include <stdlib.h>
        #include \"$PROGRAMS/newer_vendor.h\"
        int main(void) { $1 }" >t.c
    cc -fno-builtin -D_GNU_SOURCE t.c -o t -Wl,--no-as-needed "$PWD/libnewer.so" "${@:2}"
}

@test "a library that calls its own malloc until it has started does start" {
    with_newer_vendor 'mi_free(mi_malloc(3200000));'
    exits 0 exec -a tlsf -- ./t
    served_large_block
}

@test "mimalloc's functions that report a block's size are recorded and served" {
    with_newer_vendor 'size_t made = 0, freed = 0;
        mi_ufree(malloc(1001), &freed);
        mi_ufree(mi_umalloc(3200000, &made), NULL);
        return freed < 1001 || freed > 1100 || made < 3200000;'
    exits 0 record -o t.json -- ./t
    same "$(calls_in t.json)" 'alloc:1001 free alloc:3200000 free'
    exits 0 exec -a tlsf -- ./t
    served_large_block
}

@test "a block of a thread's heap is recorded, and only its maker is asked where a block lies" {
    with_newer_vendor 'void *block = mi_theap_malloc(mi_theap_get_default(), 1001);
        mi_heap_of(malloc(1002));
        return !mi_heap_of(block);'
    exits 0 record -o t.json -- ./t
    same "$(calls_in t.json)" 'alloc:1001 alloc:1002'
    exits 0 exec -- ./t
    says 'calls of mi_theap_malloc that name a heap'
}

@test "a function that mmsim does not know gets only its own allocator's blocks" {
    for flags in '' '-no-pie -fno-plt'; do
        # shellcheck disable=SC2086 # several words
        with_newer_vendor 'mi_future_free(malloc(1001)); mi_future_free(mi_malloc(1002));
            mi_future_free(calloc(1, 1003)); mi_future_free(realloc(NULL, 1004));' $flags
        exits 0 exec -a tlsf -- ./t
        same "$stderr" "warning: t can call mi_future_free, a function of its allocator that mmsim does not know, so it stayed on that allocator; use record, and then run
mmsim: the program did not run on tlsf"
    done
    exits 0 exec -- sh -c './t; true'
    says 'bytes), without the programs that stayed on their own allocator'
    exits 0 record -o t.json -- ./t
    says 'warning: t calls mi_future_free, a function of its allocator that mmsim does not know'
}

@test "so does one that the program could look up by its name" {
    with_newer_vendor '((void (*)(void *))dlsym(RTLD_DEFAULT, "mi_future_free"))(malloc(1001));' -ldl
    exits 0 exec -- ./t
    says 't can call mi_future_free'
}

@test "every function of the installed allocators is known" {
    echo '#include <dlfcn.h>
        #include <stdlib.h>
        int main(void) { return !dlsym(RTLD_DEFAULT, "free") || !malloc(3200000); }' >t.c
    for library in "${VENDORS[@]}"; do
        link_with "$library" cc -D_GNU_SOURCE -fno-builtin t.c -ldl
        exits 0 exec -a tlsf -- ./t
        # A version from after this release may well have more, and must not fail a user's tests.
        [[ $stderr != *'does not know'* ]] || unavailable "$library is newer than mmsim: $stderr"
        served_large_block
    done
}

@test "zeroing to the usable size is no overflow" {
    echo 'char *mi_zalloc(unsigned long) __attribute__((weak));
        int main(void) { return mi_zalloc(5)[4]; }' | cc -fPIC -x c - -o t
    exits 0 record -o t.json -- ./t
    exits 0 exec -- ./t
}
