/* One allocator on one heap, for the tests of a single design. Define DESIGN first. */
#ifndef MMS_TESTS_ON_A_HEAP_H
#define MMS_TESTS_ON_A_HEAP_H

#include "allocator/mmsim.h"
#include "tests/unit/unit.h"

#include <sys/mman.h>
#include <unistd.h>

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

static MmsHeap heap;
static MmsAllocator allocator;

static void restart(size_t align)
{
    assert_true(mms_init(&allocator, &heap, &(MmsConfig){&DESIGN, align, {0}}));
}

static void start(MmsHeapKind kind, size_t limit)
{
    if (heap.base)
        mms_heap_close(&heap);
    assert_true(mms_heap_open(&heap, &(MmsHeapConfig){.kind = kind, .limit = limit}));
    madvise(heap.origin, heap.reserved, MADV_NOHUGEPAGE);
    restart(16);
}

static void start_growing(void)
{
    start(MMS_HEAP_MMAP, 64 * MIB);
}

static char *take(size_t size)
{
    char *payload = mms_malloc(&allocator, size);
    assert_non_null(payload);
    return memset(payload, 1, size);
}

/* Asks the kernel how many bytes of the heap are resident. */
static size_t resident_bytes(void)
{
    static unsigned char pages[64 * MIB / 4096];
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t bytes = 0;
    assert_int_equal(mincore(heap.base, heap.committed, pages), 0);
    for (size_t i = 0; i < heap.committed / page; i++)
        bytes += pages[i] & 1 ? page : 0;
    return bytes;
}

#endif
