#!/usr/bin/env bats
# shellcheck source=tests/cli/any_allocator.bash
source "$BATS_TEST_DIRNAME/../cli/any_allocator.bash"

@test "MIT's interface" {
    carving mit.c '#include "memlib.h"' 'int my_init(void) { return 0; }' 'int my_check(void) { return 0; }' \
        'void *my_malloc(size_t n) { return mem_sbrk(104); }' 'void my_free(void *p) {}'
    peaks_at 312 mit.c --check full
    says "as in MIT's 6.172"
}

@test "Utah's interface" {
    carving mm.c 'void *mem_map(size_t); void mem_unmap(void *, size_t);' \
        'void *mm_malloc(size_t n) { return mem_map(4096); }' 'void mm_free(void *p) { mem_unmap(p, 4096); }'
    peaks_at 12288 mm.c --steps
    first '.steps[-1].heap' 8192
}

@test "Stony Brook's interface, with the solution's page size" {
    carving sfmm.c '#define PAGE_SZ ((size_t)1024)' 'void *sf_mem_grow(void);' \
        'void *sf_malloc(unsigned n) { return sf_mem_grow(); }' 'void sf_free(void *p) {}'
    peaks_at 3072 sfmm.c
}

@test "Rutgers's interface gets a file and a line" {
    carving mymalloc.c 'void *mymalloc(size_t n, char *file, int line) { return *file && line > 0 ? sbrk(104) : 0; }' \
        'void myfree(void *p, char *file, int line) {}'
    peaks_at 312 mymalloc.c
}

@test "Wisconsin's interface counts its mapping as far as it is used" {
    carving p3.c '#include <sys/mman.h>' \
        'int init_heap(int size) { r.next = mmap(0, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);' \
        'r.end = r.next + size; return 0; }' 'void *alloc(int n) { return carve(&r, n); }' 'int free_block(void *p) { return 0; }'
    peaks_at 224 p3.c
    says "as in Wisconsin's CS 354"
}

@test "a list of regions gets each bank" {
    carving banks.c 'typedef struct { void *start; size_t size; } region_t;' 'static Range second;' \
        'void my_assign(const region_t *list) { r = (Range){list[0].start, list[0].start + list[0].size};' \
        'second = (Range){list[1].start, list[1].start + list[1].size}; }' \
        'void *my_malloc(size_t n) { return carve(&r, n) ?: carve(&second, n); }' 'void my_free(void *p) {}'
    rep 'a 0 1008' 'a 1 496'
    exits 0 run t.rep -a banks.c --heap arena:1K+512 --no-timing --json
    first .peak_heap 1536
}

@test "an array that holds no block is not free space" {
    carving table.c 'static _Alignas(16) char heap[256]; char table[128];' \
        'void *my_malloc(size_t n) { if (!table[0]++) r = (Range){heap, heap + 256}; return carve(&r, n); }' 'void my_free(void *p) {}'
    rep 'a 0 240' 'a 1 16'
    exits 1 run t.rep -a table.c --json
    first .failure.free 0
}

@test "a virtual init function is called" {
    needs c++
    carving virtual.cpp 'struct Heap { virtual void Init() { r.next = (char *)sbrk(512); r.end = r.next + 512; }' \
        'void *Allocate(size_t n) { return carve(&r, n); } void Free(void *p) {} };'
    peaks_at 512 virtual.cpp
}

@test "a handle is made in two steps" {
    carving steps.c 'Range *zone_new(void) { return &r; }' \
        'void zone_init(Range *z, void *start, size_t size) { if (z == &r) r = (Range){start, start + size}; }' \
        'void *zone_alloc(Range *z, size_t n) { return carve(z, n); }' 'void zone_free(Range *z, void *p) {}'
    peaks_at 224 steps.c
}

@test "an allocator that starts itself is not started twice" {
    carving lazy.c 'void heap_init(void) { r.next = sbrk(512); r.end = r.next + 512; }' \
        'void *heap_alloc(size_t n) { static int ready; if (!ready++) heap_init(); return carve(&r, n); }' 'void heap_free(void *p) {}'
    peaks_at 512 lazy.c
}

@test "a size that an int cannot hold is refused, and not cut down" {
    rep 'a 0 4294967312'
    exits 1 run t.rep -a "$ALLOCATORS/handle.c" --max-heap 8G --json
    first .status '"out-of-memory"'
}

@test "a library that is one header" {
    carving one.h '#ifdef ONE_IMPLEMENTATION' 'void *one_alloc(size_t n) { return sbrk(112); }' 'void one_free(void *p) {}' '#endif'
    peaks_at 336 one.h
}

@test "a malloc that takes a count is suggested, and works when it is named" {
    carving count.c 'void *take(size_t count, size_t size) { return sbrk((count * size + 15) / 16 * 16); }' 'void give(void *p) {}'
    three_blocks
    exits 2 run t.rep -a count.c
    says 'try --functions take,give'
    peaks_at 176 count.c --functions take,give
}

@test "code that needs -fcommon, -lm, -pthread and C23" {
    carving a.c '#include <math.h>' '#include <pthread.h>' 'int unit; void set(void); struct head { alignas(16) char c; };' \
        'void *my_malloc(size_t n) { set(); return pthread_self() ? sbrk(ceil(pow(n, 1.0) / unit) * unit) : 0; }' 'void my_free(void *p) {}'
    echo 'int unit; void set(void) { unit = 16; }' >b.c
    peaks_at 176 a.c
}

@test "old C compiles with a compiler that takes it for errors" {
    for strict in cc $(compgen -c clang | grep -xE 'clang(-[0-9]+)?') ''; do
        [ -n "$strict" ] || unavailable 'no compiler here refuses old C'
        echo 'static calls;' | "$strict" -fsyntax-only -x c - 2>/dev/null || break
    done
    printf '%s\n' '#include "mm.h"' '#include "memlib.h"' 'static calls;' 'int mm_init(void) { mm_checkheap(0); return 0; }' \
        'static rounded(n) { if (!n) return; return (n + 15) / 16 * 16; }' \
        'void *mm_malloc(size_t n) { long at = mem_sbrk(rounded(n)); int *p = (char *)at; later(); return p; }' \
        'void mm_free(void *p) { return 0; }' 'int later(void) { return calls++; }' 'void mm_checkheap(int v) {}' >mm.c
    CC=$strict peaks_at 176 mm.c
}

@test "free functions of C++, and a class that holds its array and has default arguments" {
    needs c++
    carving free.cpp 'namespace pool { void *allocate(size_t n) { return sbrk(112); } void deallocate(void *p) {} }'
    peaks_at 336 free.cpp
    carving held.cpp 'struct Heap { Range range; alignas(16) char bytes[1024];' \
        'Heap(bool loud = false) : range{bytes, bytes + sizeof bytes} {}' \
        'void *allocate(size_t n) { return carve(&range, n); } void deallocate(void *p) { if (OVERRUN) *range.end = 0; } };'
    peaks_at 240 held.cpp --cflags -DOVERRUN=0
    exits 1 run t.rep -a held.cpp --cflags -DOVERRUN=1 --json
    first '[.failure.kind, .failure.op]' '["out-of-bounds",4]'
}

@test "code that works only with 32-bit pointers is told the target" {
    needs_i386
    printf '%s\n' '#include "memlib.h"' 'static int *last;' \
        'void *mm_malloc(size_t n) { int *words = mem_sbrk(8 + (n + 7) / 8 * 8); *(int **)words = last;' \
        'words[1] = 7; if (last) ++**(int **)words; last = words; return words + 2; }' 'void mm_free(void *p) {}' >mm.c
    rep 'a 0 8' 'a 1 8'
    exits 1 run t.rep -a mm.c --align 8 --cflags -O0
    prints 'Add --target i386'
    prints 'Replayed with --target i386,'
    contains "$(row_after_replay)" ' 32 B '
    exits 1 run t.rep -a mm.c --cflags -O0
    prints 'Replayed with --align 8 --target i386,'
    exits 1 run t.rep -a mm.c --align 8 --cflags -O0 --target native
    same "$(grep -c Replayed <<<"$output")" 0
}

@test "code that builds only for 32 bits is told the target" {
    needs_i386
    carving narrow.c '_Static_assert(sizeof(void *) == 4, "");' 'void *my_malloc(size_t n) { return sbrk(104); }' 'void my_free(void *p) {}'
    rep 'a 0 8'
    exits 2 run t.rep -a narrow.c
    says 'Add --target i386'
    carving kernel.c 'void heap_init(unsigned start, unsigned size) { r = (Range){(char *)start, (char *)start + size}; }' \
        'void *heap_alloc(size_t n) { return carve(&r, n); }' 'void heap_free(void *p) {}'
    exits 2 run t.rep -a kernel.c
    says 'Add --target i386'
    exits 0 run t.rep -a narrow.c -a kernel.c --target i386 --no-timing --json
    json '[.results[].peak_heap]' '[104,24]'
}

@test "a handle may be a reference" {
    needs c++
    local linkage
    for linkage in '' static; do
        carving zone.cpp "$linkage bool zone_init(Range &z, char *start, size_t size) { z = {start, start + size}; return true; }" \
            "$linkage void *zone_alloc(Range &z, size_t n) { return carve(&z, n); }" "$linkage void zone_free(Range &z, void *p) {}" \
            'int main() { zone_init(r, 0, 0); zone_free(r, zone_alloc(r, 1)); }'
        peaks_at 224 zone.cpp
    done
}

@test "a class with one instance is constructed, and a method's default argument is left to it" {
    needs c++
    carving one.cpp 'class Heap { int step; Heap(bool wide) : step(wide ? 128 : 112) {}' 'public:' \
        'void *allocate(size_t n,' 'double slack = 16.0) { return sbrk(step + slack); }' 'void deallocate(void *p) {} };'
    peaks_at 384 one.cpp
    peaks_at 432 one.cpp:wide=true
}

@test "a template is told how to get code, and that works" {
    needs c++
    carving pool.hpp 'template <class T> struct Pool { T *allocate(size_t n) { return (T *)sbrk(112); }' \
        'void deallocate(T *p, size_t n) {} };'
    three_blocks
    exits 2 run t.rep -a pool.hpp
    says "'template class Pool<char>;'"
    printf '%s\n' '#include "pool.hpp"' 'template class Pool<char>;' >use.cpp
    peaks_at 336 use.cpp
}

@test "an abstract class is not a second allocator" {
    needs c++
    carving heap.cpp 'struct Base { virtual void *allocate(size_t n, size_t align = 8) = 0; virtual void deallocate(void *p) = 0; };' \
        'struct Heap : Base { void *allocate(size_t n, size_t align) { return sbrk(112); } void deallocate(void *p) {} };'
    peaks_at 336 heap.cpp
}

# Writes a project whose allocator, kinds/one/heap.c, needs a variable from another folder.
spread_out() {
    mkdir -p .git kinds/one util
    carving kinds/one/heap.c 'extern int step;' 'void *my_malloc(size_t n) { return sbrk(step); }' \
        'void my_free(void *p) {}'
    echo 'int step = 112;' >util/step.c
}

@test "a file gets a source from another folder of its project, but not from another allocator" {
    spread_out
    printf '%s\n' 'int step = 256;' 'void my_free(void *p) {}' >kinds/rival.c
    peaks_at 336 kinds/one/heap.c
    says 'with kinds/one/../../util/step.c'
}

@test "of two distant files that define a symbol, neither is guessed" {
    spread_out
    echo 'int step = 256;' >util/wide.c
    three_blocks
    exits 2 run t.rep -a kinds/one/heap.c
    says "uses 'step'"
    peaks_at 768 kinds/one/heap.c --cflags util/wide.c
}

@test "a project's header is found although the system has one of that name" {
    mkdir -p .git kinds/one include
    echo 'enum { STEP = 112 };' >include/malloc.h
    carving kinds/one/heap.c '#include "malloc.h"' 'void *my_malloc(size_t n) { return sbrk(STEP); }' \
        'void my_free(void *p) {}'
    peaks_at 336 kinds/one/heap.c
}

@test "the flags that pick an instance of a template can be pasted into a shell" {
    needs c++
    carving pools.cpp 'template <int A, int B> struct Pool { void *allocate(size_t n) { return sbrk(A + B); }' \
        'void deallocate(void *p) {} };' 'template struct Pool<96, 16>;' 'template struct Pool<96, 32>;'
    three_blocks
    exits 2 run t.rep -a pools.cpp
    names='Pool<96, 32>::allocate,Pool<96, 32>::deallocate'
    says "-a pools.cpp --functions '$names'"
    peaks_at 384 pools.cpp --functions "$names"
}

@test "a template that counts objects is not given a number of bytes" {
    needs c++
    carving pool.cpp 'template <class T> struct Pool {' \
        'T *allocate(size_t n, const void *hint = 0) { return (T *)sbrk(112); }' \
        'void deallocate(T *p, size_t n) {} };' 'template struct Pool<int>;'
    three_blocks
    exits 2 run t.rep -a pool.cpp
    says 'Pool<int>::allocate counts objects'
    says "'template class Pool<char>;'"
    printf '%s\n' '#include "pool.cpp"' 'template class Pool<char>;' >use.cpp
    peaks_at 336 use.cpp
}

@test "a mem_sbrk of the code's own over the system's malloc is a heap, despite a stray sbrk" {
    carving own.c 'static char *top;' 'void *mem_usage(void) { return sbrk(0); }' \
        'void *mem_sbrk(int n) { if (!top) top = malloc(1 << 16); return (top += n) - n; }' \
        'void *my_malloc(size_t n) { return mem_sbrk(112); }' 'void my_free(void *p) {}'
    peaks_at 256 own.c
}

@test "a library is never given a larger arena than it can manage" {
    carving umm.c 'typedef char umm_block[4];' 'static char *top, *end;' \
        'void umm_init_heap(void *at, size_t size) { if (size > 131072) abort(); top = at; end = top + size; }' \
        'void *umm_malloc(size_t n) { return n > end - top ? NULL : (top += n) - n; }' 'void umm_free(void *p) {}'
    three_blocks
    exits 0 run t.rep -a umm.c --heap arena:128K --no-timing
    exits 2 run t.rep -a umm.c --heap arena:129K
    says 'umm.c can manage at most 131,072 bytes'
    rep 'a 0 200000'
    exits 1 fit t.rep -a umm.c --max-heap 1M --json
    first .status '"out-of-memory"'
}
