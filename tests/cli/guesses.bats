#!/usr/bin/env bats
# What mmsim makes up for when the user's code does not say or does not bring everything.
# shellcheck source=tests/cli/any_allocator.bash
source "$BATS_TEST_DIRNAME/any_allocator.bash"

# Writes step.c, whose blocks each take `step` bytes.
stepping() {
    carving step.c 'enum { WIDE = 256 }; static int each;' 'void pool_init(int step) { each = step; }' \
        'void *pool_alloc(size_t n) { return sbrk(each); }' 'void pool_free(void *p) {}'
}

# bats test_tags=slow
@test "a parameter without a value is asked for, and takes a number or a constant after the path" {
    stepping
    three_blocks
    exits 2 run t.rep -a step.c
    says '-a step.c:step=VALUE'
    exits 0 run t.rep -a step.c:step=128 -a step.c:step=WIDE --no-timing --json
    json '[.results[] | [.allocator, .peak_heap]]' '[["step.c:step=128",384],["step.c:step=WIDE",768]]'
}

# bats test_tags=slow
@test "a wrong name or value after the path is refused" {
    stepping
    three_blocks
    exits 2 run t.rep -a step.c:stride=128
    says "'stride=128' sets no parameter of its functions (they have step)"
    exits 2 run t.rep -a step.c:step=each
    says "step cannot be 'each'"
    exits 2 run t.rep -a "$ROOT/docs/examples/size_classes.c:step=1"
    says 'sets no parameter of its functions (they have none to set), and no macro'
}

# bats test_tags=slow
@test "a parameter gets the constant of the code's own call, also through a variable" {
    stepping
    printf '%s\n' '#define HALF 80' 'void pool_init(int step);' \
        'int main(void) { const int step = 2 * HALF; pool_init(step); }' >demo.c
    peaks_at 480 step.c
    says 'pool_init is given step=160, as in demo.c'
}

# bats test_tags=slow
@test "a malloc's policy is an enum's first value or a search function, unless it is given" {
    carving enum.c 'enum policy { TIGHT = 112, LOOSE = 128 };' \
        'void *pool_alloc(size_t n, enum policy policy) { return sbrk(policy); }' 'void pool_free(void *p) {}'
    peaks_at 336 enum.c
    peaks_at 384 enum.c:policy=LOOSE
    carving call.c 'void *first_fit(size_t n) { return sbrk(112); }' 'void *widest(size_t n) { return sbrk(128); }' \
        'void *pool_alloc(size_t n, void *(*search)(size_t)) { return search(n); }' 'void pool_free(void *p) {}'
    peaks_at 336 call.c
    peaks_at 384 call.c:search=widest
}

# bats test_tags=slow
@test "an init function gets NULL only if the code itself passes that" {
    carving mm.c 'struct log; static int ready;' 'int mm_init(struct log **log) { ready = !log; return 0; }' \
        'void *mm_malloc(size_t n) { return ready ? sbrk(112) : 0; }' 'void mm_free(void *p) {}'
    three_blocks
    exits 2 run t.rep -a mm.c
    says 'mm_init takes arguments that mmsim cannot know'
    echo 'int main(void) { return mm_init(NULL); }' >driver.c
    peaks_at 336 mm.c
}

@test "an address may be an integer" {
    carving kernel.c 'void heap_init(unsigned long start, unsigned long end) { r = (Range){(char *)start, (char *)end}; }' \
        'void *heap_alloc(size_t n) { return carve(&r, n); }' 'void heap_free(void *p) {}'
    peaks_at 224 kernel.c
}

@test "any function that makes the handle from a buffer starts the allocator" {
    carving any.c 'Range *zone_over(char *start, size_t size) { r = (Range){start, start + size}; return &r; }' \
        'void *zone_alloc(Range *z, size_t n) { return carve(z, n); }' 'void zone_free(Range *z, void *p) {}'
    peaks_at 224 any.c
}

@test "a malloc without the word is known by the name of its free" {
    carving get.c 'void *grow(size_t n) { return 0; }' 'void *getmem(size_t n) { return sbrk(112); }' 'void freemem(void *p) {}'
    peaks_at 336 get.c
}

# bats test_tags=slow
@test "a folder's allocator is neither its inner pool nor a test program's copy, whose init is not called" {
    mkdir lib
    carving lib/small.c 'void *small_alloc(size_t n) { return sbrk(n); }' 'void small_free(void *p) {}'
    carving lib/whole.c 'void *small_alloc(size_t);' 'void *whole_alloc(size_t n) { return small_alloc(128); }' \
        'void whole_free(void *p) {}'
    printf '%s\n' '#include "whole.c"' 'void init(void) { abort(); }' 'int main(void) {}' >lib/try.c
    peaks_at 384 lib
}

@test "the code's own malloc.h comes before the system's" {
    mkdir -p lib/include lib/src
    echo '#define STEP 112' >lib/include/malloc.h
    carving lib/src/a.c '#include "malloc.h"' 'void *my_malloc(size_t n) { return sbrk(STEP); }' 'void my_free(void *p) {}'
    peaks_at 336 lib
}

@test "a header is found anywhere in the project" {
    mkdir -p project/heap project/common/api
    touch project/Makefile
    echo '#define STEP 112' >project/common/api/step.h
    carving project/heap/a.c '#include "step.h"' 'void *my_malloc(size_t n) { return sbrk(STEP); }' 'void my_free(void *p) {}'
    peaks_at 336 project/heap/a.c
}

# bats test_tags=slow
@test "a missing header is left out, unless that would cut a pointer short" {
    carving a.c '#include "board/debug.h"' 'void *my_malloc(size_t n) { return sbrk(112); }' 'void my_free(void *p) {}'
    peaks_at 336 a.c
    says 'there is no board/debug.h, so it is compiled without that header'
    no_leftovers
    carving b.c '#include "text.h"' 'void *my_malloc(size_t n) { return (char *)strdup(""); }' 'void my_free(void *p) {}'
    exits 2 run t.rep -a b.c --cflags -fno-builtin
    says 'b.c does not compile without text.h'
}

# bats test_tags=slow
@test "a missing function stops only the replay that calls it, and a missing variable stops all" {
    carving a.c 'void panic(void);' 'void *my_malloc(size_t n) { if (n > 100) panic(); return sbrk(112); }' 'void my_free(void *p) {}'
    peaks_at 336 a.c
    says 'nothing defines panic'
    rep 'a 0 101'
    exits 2 run t.rep -a a.c
    says 'the replay came to a call of panic'
    carving b.c 'extern int limit;' 'void *my_malloc(size_t n) { return n > 200 && limit ? 0 : sbrk(112); }' 'void my_free(void *p) {}'
    exits 2 run t.rep -a b.c
    says "b.c uses 'limit'"
}

# bats test_tags=slow
@test "a file that does not compile is named, and helpers do not take its place" {
    mkdir lib
    carving lib/a.c 'void *my_malloc(size_t n) { return sbrk(112); }' 'void my_free(void *p) {}'
    echo 'void *my_realloc(' >lib/realloc.c
    peaks_at 336 lib
    says 'left out what does not compile: realloc.c'
    carving lib/a.c 'void *page_alloc(size_t n) { return 0; }' 'void release_chunk(void *p) {}'
    exits 2 run t.rep -a lib
    says 'lib/realloc.c does not compile'
}

@test "a large folder is read as far as the allocator needs it" {
    mkdir lib
    for number in {1..120}; do echo "int step_$number(void) { return $number; }" >"lib/$number.c"; done
    carving lib/malloc.c 'int step_112(void);' 'void *my_malloc(size_t n) { return sbrk(step_112()); }' 'void my_free(void *p) {}'
    peaks_at 336 lib
}

# bats test_tags=slow
@test "C99's extern inline and Microsoft's keywords compile" {
    carving a.c 'extern inline void *take(size_t n) { return sbrk(112); }' \
        'void *my_malloc(size_t n) __attribute__((alias("take")));' 'void __cdecl drop(void *p) {}'
    peaks_at 336 a.c --functions take,drop
}

@test "thread keys and initial-exec variables start fresh in every timed replay" {
    carving keys.c '#include <pthread.h>' 'static __thread int calls __attribute__((tls_model("initial-exec")));' \
        'static int ready; static pthread_key_t key;' \
        'void *my_malloc(size_t n) { if (++calls > 3 || (!ready++ && (pthread_key_create(&key, 0) || key > 3))) abort();' \
        'return sbrk(112); }' 'void my_free(void *p) {}'
    three_blocks
    exits 0 run t.rep -a keys.c --json
    first '.replays > 4' true
}

@test "a realloc that refuses everything is suspected, and can be left out" {
    carving a.c 'static _Alignas(16) char heap[4096];' 'void *my_realloc(void *p, size_t n) { return 0; }' \
        'void *my_malloc(size_t n) { if (!r.next) r = (Range){heap, heap + 4096}; return carve(&r, n); }' 'void my_free(void *p) {}'
    rep 'a 0 16' 'r 0 32'
    exits 1 run t.rep -a a.c
    prints 'If its realloc is not written yet'
    exits 0 run t.rep -a a.c --functions my_malloc,my_free --no-timing
}

@test "a free may be named after the allocation" {
    carving a.c 'void *allocate(size_t n) { return sbrk(112); }' 'void free_all(void *p) { abort(); }' \
        'void free_allocation(void *p) {}'
    peaks_at 336 a.c
    says 'calling allocate, free_allocation'
}

# bats test_tags=slow
@test "an allocator without a free runs, and what ends its whole heap is not taken for one" {
    carving arena.c 'void arena_init(Range *a, char *start, size_t size) { *a = (Range){start, start + size}; }' \
        'void *arena_alloc(Range *a, size_t n) { return carve(a, n); }' 'void arena_free(Range *a) { abort(); }'
    peaks_at 224 arena.c
    says 'there is no free, so no block is given back'
}

# bats test_tags=slow
@test "a function that might be the free is never passed over, unless the user says so" {
    carving a.c 'void *pool_alloc(size_t n) { return sbrk(112); }' 'void give_back(void *p) { abort(); }'
    three_blocks
    exits 2 run t.rep -a a.c
    says 'try --functions pool_alloc,give_back'
    peaks_at 336 a.c --functions pool_alloc,none
}

@test "a malloc that only returns NULL is named as the trouble" {
    carving a.c 'void *malloc(size_t n) { return 0; }' 'void free(void *p) {}'
    three_blocks
    exits 2 run t.rep -a a.c
    says 'the malloc in a.c is too short to allocate anything'
}

# bats test_tags=slow
@test "a folder stands for all its allocators, except in grade" {
    mkdir lib
    carving lib/a.c 'void *my_malloc(size_t n) { return sbrk(112); }' 'void my_free(void *p) {}'
    sed s/112/128/ lib/a.c >lib/b.c
    three_blocks
    exits 0 run t.rep -a lib --no-timing --json
    json '[.results[] | [.allocator, .peak_heap]]' '[["lib/a.c",336],["lib/b.c",384]]'
    says 'pick one with -a lib/a.c, or -a lib/b.c'
    exits 2 grade lib -f t.rep
    says 'pick one with -a lib/a.c, or -a lib/b.c'
}

# bats test_tags=slow
@test "an allocator of a folder that cannot run is named, and the others run" {
    mkdir lib
    carving lib/a.c 'void *pool_alloc(size_t n) { return sbrk(112); }' 'void pool_free(void *p) {}'
    stepping
    mv step.c lib
    three_blocks
    exits 0 run t.rep -a lib --no-timing --json
    json '[.results[].allocator]' '["lib/a.c"]'
    says 'warning: lib/step.c is left out'
    says '-a lib/step.c:step=VALUE'
}

# bats test_tags=slow
@test "code that makes its own system calls is told that they are not seen" {
    carving a.c '#include <sys/mman.h>' '#include <sys/syscall.h>' 'void my_free(void *p) {}' \
        'void *my_malloc(size_t n) { return (void *)syscall(SYS_mmap, 0, n, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); }'
    three_blocks
    exits 1 run t.rep -a a.c
    prints 'cannot see a system call'
}

# bats test_tags=slow
@test "the C library stands in for a libft that is not there" {
    carving a.c '#include "libft.h"' 'void *my_malloc(size_t n) { return sbrk(112); }' 'void my_free(void *p) {}' \
        'void *my_realloc(void *p, size_t n) { void *q = sbrk(112); ft_memcpy(q, p, n); return q; }'
    rep 'a 0 16' 'r 0 32'
    exits 0 run t.rep -a a.c --no-timing --json
    first .peak_heap 224
    says 'there is no libft'
}

# bats test_tags=slow
@test "code that passes only without optimization is told so" {
    carving a.c 'void my_free(void *p) {}' 'void *my_malloc(size_t n) {' '#ifdef __OPTIMIZE__' 'abort();' '#endif' \
        'return sbrk(112); }'
    three_blocks
    exits 1 run t.rep -a a.c
    prints 'To run it as it is, add --cflags -O0.'
    peaks_at 336 a.c --cflags -O0
}

@test "a heap that dwarfs all requests is not called too small" {
    carving a.c 'static _Alignas(16) char heap[1 << 20]; static int freed;' 'void my_free(void *p) { freed = 1; }' \
        'void *my_malloc(size_t n) { if (!r.next) r = (Range){heap, heap + sizeof heap}; return freed ? 0 : carve(&r, n); }'
    rep 'a 0 16' 'f 0' 'a 1 16'
    exits 1 run t.rep -a a.c
    prints 'Bytes are lost for good'
    same "$(grep -c 'too small' <<<"$output")" 0
}

# bats test_tags=slow
@test "a malloc goes with the free in its own folder" {
    mkdir -p lib/one lib/two
    carving lib/one/malloc.c 'void *my_malloc(size_t n) { return sbrk(112); }'
    carving lib/one/free.c 'void my_free(void *p) {}'
    cp lib/one/* lib/two
    three_blocks
    exits 0 run t.rep -a lib --no-timing
    says 'holds 2 allocators; pick one with -a lib/one/malloc.c, or -a lib/two/malloc.c'
    says 'lib/two/malloc.c: calling my_malloc, my_free, with free.c'
}

# bats test_tags=slow
@test "an inline function may stand in a header, but no other function may be defined twice" {
    mkdir lib
    echo 'inline __attribute__((noinline)) int step(void) { return 112; }' >lib/step.h
    carving lib/malloc.c '#include "step.h"' 'void *my_malloc(size_t n) { return sbrk(step()); }'
    carving lib/free.c '#include "step.h"' 'void my_free(void *p) {}'
    peaks_at 336 lib
    echo 'int step(void) { return 112; }' >lib/step.h
    exits 2 run t.rep -a lib
    says 'multiple definition'
}

# bats test_tags=slow
@test "code may have its own function with the name of a driver's" {
    local name
    for name in _sbrk mm_sbrk mem_map; do
        carving a.c 'static _Alignas(16) char pool[4096]; static size_t used;' 'void my_free(void *p) {}' \
            "void *$name(long n) { return pool + (used += n) - n; }" "void *my_malloc(size_t n) { return $name(112); }"
        three_blocks
        exits 0 run t.rep -a a.c --no-timing
        says 'the heap is its array pool'
    done
    carving a.c 'void *mm_sbrk(long); void *mm_memset(void *p, int c, size_t n) { return p; }' \
        'void *my_malloc(size_t n) { return mm_memset(mm_sbrk(112), 0, n); }' 'void my_free(void *p) {}'
    peaks_at 336 a.c
}

# bats test_tags=slow
@test "a constant that only the Makefile defines is asked for" {
    carving a.c 'void *my_malloc(size_t n) { return sbrk(STEP_2); }' 'void my_free(void *p) {}'
    three_blocks
    exits 2 run t.rep -a a.c
    says 'add --cflags -DSTEP_2=VALUE'
    peaks_at 336 a.c --cflags -DSTEP_2=112
    sed -i s/STEP_2/myStep/ a.c
    exits 2 run t.rep -a a.c
    same "${stderr##*: }" 'a.c does not compile'
}

# bats test_tags=slow
@test "a function may report through a pointer to a status, and my_init goes with any malloc in its file" {
    carving a.c 'typedef struct { int success, hops; } Status;' \
        'static int step; void my_init(void) { step = 112; }' \
        'void *smalloc(size_t n, Status *status) { *status = (Status){1, 2}; return sbrk(step); }' \
        'void sfree(void *p, int *error) { *error = 0; }'
    peaks_at 336 a.c
}

# bats test_tags=slow
@test "a pair whose free takes a struct is an inner one" {
    carving a.c 'struct extent { int pages; };' 'void *extent_alloc(size_t n) { return sbrk(4096); }' \
        'void extent_free(struct extent *e) {}' 'void *mem_alloc(size_t n) { return sbrk(112); }' 'void mem_free(void *p) {}'
    peaks_at 336 a.c
}

# bats test_tags=slow
@test "an init function that refuses the usual sizes is told how to give another" {
    carving a.c 'int my_init(void *p, size_t size) { r = (Range){p, (char *)p + size}; return size > 8192 ? -1 : 0; }' \
        'void *my_malloc(size_t n) { return carve(&r, n); }' 'void my_free(void *p) {}'
    three_blocks
    exits 1 run t.rep -a a.c
    prints 'refused each size that it was given'
    exits 0 run t.rep -a a.c --no-timing --heap arena:8K
}

# bats test_tags=slow
@test "a large folder's mm.c is found, and otherwise the files that were not read are owned up to" {
    mkdir -p course/lab
    touch course/{1..101}.c
    three_blocks
    exits 2 run t.rep -a course
    says 'too many files to read them all'
    carving course/lab/mm.c 'void *my_malloc(size_t n) { return sbrk(112); }' 'void my_free(void *p) {}'
    peaks_at 336 course
}
