#include "sim/base/bulk.h"

#include "sim/base/memory.h"

#include <string.h>
#include <sys/mman.h>

#define HUGE_PAGE ((size_t)2 << 20)

/* In front of each table. It fills a cache line, so that a mapped table starts on one. */
typedef struct {
    size_t bytes; /* with the header */
    bool mapped;  /* otherwise from malloc */
    char unused[63 - sizeof(size_t)];
} Header;

static size_t bytes_for(size_t count, size_t size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        out_of_memory();
    bytes += sizeof(Header);
    return bytes < HUGE_PAGE / 2 ? bytes : bytes + -bytes % HUGE_PAGE;
}

/* A huge page must start at a multiple of its size, and mmap need not. */
static Header *map(size_t bytes)
{
    const size_t spare = bytes >= HUGE_PAGE ? HUGE_PAGE : 0;
    char *start =
        mmap(NULL, bytes + spare, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        out_of_memory();
    if (spare > 0) {
        const size_t gap = -(uintptr_t)start % HUGE_PAGE;
        if (gap > 0)
            munmap(start, gap);
        start += gap;
        munmap(start + bytes, spare - gap);
        madvise(start, bytes, MADV_HUGEPAGE);
    }
    return (Header *)start;
}

/* The kernel moves the pages, so that a table is never held twice. Since Linux 6.7 it keeps them
 * aligned too; before, a move may split them, which costs only time. */
static Header *remap(Header *old, size_t bytes)
{
    Header *moved = mremap(old, old->bytes, bytes, MREMAP_MAYMOVE);
    if (moved == MAP_FAILED)
        out_of_memory();
    return moved;
}

static void *label(Header *header, size_t bytes, bool mapped)
{
    *header = (Header){.bytes = bytes, .mapped = mapped};
    return header + 1;
}

void *bulk_grow(void *table, size_t count, size_t size)
{
    Header *old = table ? (Header *)table - 1 : NULL;
    const size_t kept = old ? old->bytes : 0;
    const size_t bytes = bytes_for(count, size);
    if (old && bytes <= kept)
        return table;
    if (old && old->mapped)
        return label(remap(old, bytes), bytes, true);
    if (bytes < HUGE_PAGE) {
        Header *header = must_realloc(old, bytes, 1);
        memset((char *)header + kept, 0, bytes - kept);
        return label(header, bytes, false);
    }
    void *mapped = label(map(bytes), bytes, true);
    if (old)
        memcpy(mapped, table, kept - sizeof(Header));
    free(old);
    return mapped;
}

void bulk_forget(void *table, size_t bytes)
{
    Header *header = (Header *)table - 1;
    if (header->mapped && bytes >= 2 * HUGE_PAGE) /* The first page holds the header. */
        madvise((char *)header + HUGE_PAGE, bytes - bytes % HUGE_PAGE - HUGE_PAGE, MADV_DONTNEED);
}

void bulk_free(void *table)
{
    Header *header = table ? (Header *)table - 1 : NULL;
    if (header && header->mapped)
        munmap(header, header->bytes);
    else
        free(header);
}
