#!/usr/bin/env bats
# Allocators that were not written for the lab or for mmsim. More of them are in tests/slow.
# shellcheck source=tests/cli/any_allocator.bash
source "$BATS_TEST_DIRNAME/any_allocator.bash"

@test "an array is the heap, in a file that has a main and includes stdlib.h" {
    peaks_at 224 "$ALLOCATORS/array.c" --steps
    says 'calling malloc, free; the heap is its array pool of 1.0 KiB'
    first '[.steps[2].blocks[] | select(.free | not) | .offset]' '[16,144,192]'
}

@test "an array that is too small is called that, with its constant" {
    rep 'a 0 600' 'a 1 600'
    exits 1 run t.rep -a "$ALLOCATORS/array.c"
    prints 'its array pool of 1.0 KiB, is too small for this trace'
    prints 'raise POOL_BYTES'
}

@test "mappings count while they are mapped, and the parts add up to the heap" {
    peaks_at 12288 "$ALLOCATORS/mapping.c" --steps
    first '[.steps[].heap]' '[4096,8192,12288,8192]'
    first '.peak_live + (.at_peak | .padding + .metadata + .free)' 12288
}

# bats test_tags=slow
@test "a handle is made from a buffer, and fit finds the smallest" {
    peaks_at 224 "$ALLOCATORS/handle.c"
    says 'calling zone_alloc, zone_free, zone_init; the heap is the buffer that it is given'
    exits 0 fit t.rep -a "$ALLOCATORS/handle.c" --json
    first .arena 224
}

# bats test_tags=slow
@test "a table at the start of a nearly full buffer counts, and a buffer may fill from its end" {
    carving ends.c 'void my_init(char *start, size_t size) { r = (Range){start + 1024, start + size}; }' \
        'void *my_malloc(size_t n) { return DOWN ? r.end -= 128 : carve(&r, n); }' 'void my_free(void *p) {}'
    peaks_at 1248 ends.c --cflags -DDOWN=0 --heap arena:1600
    peaks_at 384 ends.c --cflags -DDOWN=1 --heap arena:1600
}

# bats test_tags=slow
@test "a pool from the system's malloc is the heap, and an overrun of it is caught" {
    carving pool.c 'void pool_init(size_t size) { r.next = malloc(size); r.end = r.next + size; }' \
        'void *pool_alloc(size_t n) { return carve(&r, n); }' 'void pool_free(void *p) { if (OVERRUN) *r.end = 0; }'
    peaks_at 224 pool.c --cflags -DOVERRUN=0
    exits 1 run t.rep -a pool.c --cflags -DOVERRUN=1 --json
    first '[.failure.kind, .failure.op]' '["out-of-bounds",4]'
}

# bats test_tags=slow
@test "a write past an array, a buffer or a mapping is caught at its operation" {
    three_blocks
    exits 1 run t.rep -a "$ALLOCATORS/array.c" -a "$ALLOCATORS/handle.c" -a "$ALLOCATORS/mapping.c" \
        --cflags -DOVERRUN --json
    json '[.results[] | [.status, .failure.op]]' '[["invalid",4],["invalid",4],["crashed",4]]'
}

@test "a wrapper around the system's malloc is told that its figures lack that one's overhead" {
    carving wrap.c 'void *my_malloc(size_t n) { return malloc(n); }' 'void my_free(void *p) { free(p); }'
    peaks_at 152 wrap.c
    says "whose own overhead is in no figure"
}

# bats test_tags=slow
@test "a folder runs with its nested headers, and without a header of settings" {
    mkdir -p lib/src lib/include/pool
    echo 'void *more(int);' >lib/include/pool/more.h
    printf '#include <unistd.h>\nvoid *more(int n) { return sbrk(n); }\n' >lib/src/more.c
    printf '%s\n' '#include <pool/more.h>' '#include "pool_config.h"' \
        'void *pool_alloc(int n) { return more((n + 15) / 16 * 16); }' 'void pool_free(void *p) {}' >lib/src/pool.c
    peaks_at 176 lib
    says 'there is no pool_config.h'
}

@test "two allocators are listed with the flag that picks each" {
    carving two.c 'void *a_alloc(size_t n) { return 0; }' 'void a_free(void *p) {}' \
        'void *b_alloc(size_t n) { return sbrk(128); }' 'void b_free(void *p) {}'
    three_blocks
    exits 2 run t.rep -a two.c
    says '--functions a_alloc,a_free'
    says '--functions b_alloc,b_free'
    peaks_at 384 two.c --functions b_alloc,b_free
}

# bats test_tags=slow
@test "a class is constructed with a size and an enum's first value, and may throw" {
    needs c++
    carving heap.cpp '#include <new>' 'class Heap { Range range; public: enum class Fit { first = 3, best };' \
        'Heap(size_t size, Fit fit) { range.next = new char[size]; range.end = range.next + size * (fit == Fit::first); }' \
        'void *allocate(size_t n) { void *p = carve(&range, n); if (!p) throw std::bad_alloc(); return p; }' \
        'void deallocate(void *p, size_t size) {} };'
    three_blocks
    exits 0 fit t.rep -a heap.cpp --json
    first .arena 224
    says 'Heap is given fit=first'
}

# bats test_tags=slow
@test "an init function with unknown parameters is not called, and --functions can name another" {
    carving odd.c 'void odd_init(void *start, size_t size, float ways) { r = (Range){start, start + size}; }' \
        'void *odd_alloc(size_t n) { return carve(&r, n); }' 'void odd_free(void *p) {}'
    three_blocks
    exits 2 run t.rep -a odd.c
    says 'odd_init takes arguments that mmsim cannot know'
    echo 'void odd_init(void *, unsigned long, float); void start(void *memory, unsigned long size) { odd_init(memory, size, 2); }' >start.c
    peaks_at 224 odd.c --functions odd_alloc,odd_free,,,start
}

@test "all missing symbols are named, and so is a file that has one but does not compile" {
    carving mine.c 'void *my_malloc(size_t n) { lock(); note(); return sbrk(n); }' 'void my_free(void *p) {}'
    printf '#include "board.h"\nvoid lock(void) { irq_t irq; }\n' >lock.c
    three_blocks
    exits 2 run t.rep -a mine.c
    says "'lock'"
    says "'note'"
    says 'lock.c does not compile without board.h'
}

@test "config.h sets the alignment and the limit by expressions" {
    cp "$ALLOCATORS/lab2002.c" mm.c
    printf '#define ALIGNMENT (2 * sizeof(int))\n#define MAX_HEAP (1 << 10)\n' >config.h
    rep 'a 0 10' 'a 1 10' 'a 2 2000'
    exits 1 run t.rep -a mm.c --json
    first '[.align, .status, .failure.op]' '[8,"out-of-memory",3]'
}

@test "code that does not align is told the flag, and its printing is cut" {
    carving plain.c 'void *my_malloc(size_t n) { puts("hello"); return sbrk(n); }' 'void my_free(void *p) {}'
    for id in {0..99}; do echo "a $id 3"; done >t.rep
    exits 1 run t.rep -a plain.c
    prints 'add --align 1'
    exits 0 run t.rep -a plain.c --align 1 --no-timing --json
    first .peak_heap 300
    says 'more lines; --all-output shows them'
}

@test "Stanford's interface gets a buffer, and its check is heard" {
    carving cs107.c '_Bool myinit(void *start, size_t size) { r = (Range){start, start + size}; return 1; }' \
        'static int frees;' 'void *mymalloc(size_t n) { return carve(&r, n); }' 'void myfree(void *p) { frees++; }' \
        '_Bool validate_heap(void) { return frees == 0; }'
    three_blocks
    exits 1 run t.rep -a cs107.c --check full --json
    first '[.align, .failure.kind, .failure.op]' '[8,"invariant",4]'
}

@test "Penn State's mm_sbrk is supplied" {
    carving mm.c 'void *mm_sbrk(long);' 'void *mm_malloc(size_t n) { return mm_sbrk(128); }' 'void mm_free(void *p) {}'
    peaks_at 384 mm.c
    says "as in Penn State's lab"
}

# bats test_tags=slow
@test "a file in the style of FreeRTOS gets the kernel's definitions, and a heap of any size" {
    carving heap_9.c '#include "FreeRTOS.h"' '#include "task.h"' 'extern uint8_t ucHeap[configTOTAL_HEAP_SIZE];' \
        'void *pvPortMalloc(size_t n) { vTaskSuspendAll();' \
        'if (!r.next) r = (Range){(char *)ucHeap, (char *)ucHeap + configTOTAL_HEAP_SIZE}; return carve(&r, n); }' \
        'void vPortFree(void *p) {}'
    three_blocks
    exits 0 fit t.rep -a heap_9.c --json
    first .arena 224
}

@test "the untouched part of an array is not resident" {
    not_instrumented
    three_blocks
    exits 0 run t.rep -a "$ALLOCATORS/array.c:POOL_BYTES=8388608" --resident --no-timing --json
    first '.peak_resident < 1000000' true
}

@test "a block with a mapping of its own takes that mapping, and not the gap to the next" {
    rep 'a 0 100' 'a 1 100' 'a 2 9000'
    exits 0 explain t.rep -a "$ALLOCATORS/mapping.c" --no-timing
    prints '100 B takes 4,096'
}

@test "a flag that only contains -l is not taken for a library" {
    carving a.c 'void absent(void);' 'void *my_malloc(size_t n) { if (n > 9999) absent(); return sbrk(112); }' 'void my_free(void *p) {}'
    peaks_at 336 a.c --cflags -fno-lto
}
