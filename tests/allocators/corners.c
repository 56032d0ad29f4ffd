/* A correct first-fit allocator over sbrk, and a bug of choice that only a corner shows:
 * -DBUG=CALLOC_WRAPS. With -DPOOL=BYTES, its heap is an array. */
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    NONE,
    CALLOC_WRAPS,
    CALLOC_CHECKS_SUM, /* it takes a product for sound if that is no less than the size */
    CALLOC_SKIPS_TAIL, /* it leaves the last bytes of a large block */
    SIZE_WRAPS,        /* rounding up overflows */
    SIZE_IN_32_BITS,
    COPY_IN_16_BITS,   /* realloc cuts the length of its copy */
    SHORT_AT_BOUNDARY, /* one size near a page gets too little */
    SHORT_AT_QUARTER,  /* so does the first size above a quarter of a power of two */
    SHRINK_FREES,      /* realloc frees the block when it fails to shrink it */
    KEEPS_LARGE,       /* it never frees a block of a mebibyte or more */
    REALLOC_FREES,     /* it frees the block when it fails */
    REALLOC_SCRIBBLES, /* it writes into the block when it fails */
    REALLOC_OF_NULL,
    ALIGNED_SHORT_COPY, /* realloc loses the data of an aligned block */
    PAGE_ALIGNMENT,     /* it ignores an alignment above a page */
    IGNORES_SBRK,       /* it does not look at what sbrk returns */
    STAYS_FAILED,       /* after one failure it refuses everything */
    FREE_OF_NULL,
    ZERO_IS_SHARED, /* all blocks of 0 bytes are the same */
    REFUSES_ONE_SIZE,
    LOSES_SLIVERS,    /* it forgets a rest that is too small to split off */
    REALLOC_LEAKS,    /* it does not free a block that it has moved */
    MERGES_ONE_WAY,   /* only a free merges, and only with the block above */
    ALIGNS_BY_SIZE,   /* this is no bug: a block of up to 8 bytes is aligned to 8 */
    HAS_LARGEST_SIZE, /* nor is this: it serves nothing above 500 bytes */
};

#ifndef BUG
#define BUG NONE
#endif

/* Blocks are linked in the order of their addresses. A size leaves the header out. */
typedef struct Block {
    _Alignas(16) size_t size;
    struct Block *next;
    struct Block *whole; /* in the header of an aligned part, the block that it lies in */
    bool is_free;
} Block;

static const int bug = BUG;
static Block *first, *last;
static bool has_failed;

#ifdef POOL
static _Alignas(16) char pool[POOL];
static size_t used;

static void *more_memory(size_t bytes)
{
    return bytes > POOL - used ? (void *)-1 : pool + (used += bytes) - bytes;
}
#else
static void *more_memory(size_t bytes)
{
    return sbrk((intptr_t)bytes);
}
#endif

static void merge_with_next(Block *block)
{
    for (Block *next; (next = block->next) && next->is_free &&
                      (char *)next == (char *)(block + 1) + block->size;) {
        block->size += sizeof *next + next->size;
        block->next = next->next;
        last = last == next ? block : last;
    }
}

static void *take(Block *block, size_t size)
{
    if (block->size - size >= 2 * sizeof *block) {
        Block *rest = (Block *)((char *)(block + 1) + size);
        *rest = (Block){block->size - size - sizeof *rest, block->next, NULL, true};
        *block = (Block){size, rest, NULL, false};
        last = last == block ? rest : last;
    } else if (bug == LOSES_SLIVERS) {
        block->size = size;
    }
    block->is_free = false;
    return block + 1;
}

static void *allocate(size_t size)
{
    size = bug == SIZE_IN_32_BITS ? (uint32_t)size : size;
    if ((size > PTRDIFF_MAX / 2 && bug != SIZE_WRAPS) || (bug == STAYS_FAILED && has_failed) ||
        (bug == REFUSES_ONE_SIZE && size == 777) || (bug == HAS_LARGEST_SIZE && size > 500))
        return NULL;
    size = bug == SHORT_AT_BOUNDARY && size == 8192 - 24 ? 8000 : size;
    size = bug == SHORT_AT_QUARTER && size == 20481 ? 20480 : size;
    size = ((size ? size : 1) + 15) & ~(size_t)15;
    for (Block *block = first; block; block = block->next) {
        if (block->is_free && bug != MERGES_ONE_WAY)
            merge_with_next(block);
        if (block->is_free && block->size >= size)
            return take(block, size);
    }
    Block *block = size > PTRDIFF_MAX / 2 ? (void *)-1 : more_memory(sizeof *block + size);
    has_failed = block == (void *)-1;
    if (has_failed && bug != IGNORES_SBRK)
        return NULL;
    *block = (Block){size, NULL, NULL, false};
    *(last ? &last->next : &first) = block;
    last = block;
    return block + 1;
}

void *corner_malloc(size_t size)
{
    static char *shared;
    if (bug == ZERO_IS_SHARED && size == 0)
        return shared = shared ? shared : allocate(0);
    char *payload = allocate(size);
    return payload && bug == ALIGNS_BY_SIZE && size <= 8 ? payload + 8 : payload;
}

static Block *header_of(void *payload)
{
    return (Block *)((uintptr_t)payload & ~(uintptr_t)15) - 1;
}

void corner_free(void *payload)
{
    if (!payload && bug != FREE_OF_NULL)
        return;
    Block *block = header_of(payload)->whole ? header_of(payload)->whole : header_of(payload);
    if (bug == KEEPS_LARGE && block->size >= 1 << 20)
        return;
    block->is_free = true;
    merge_with_next(block);
}

void *corner_realloc(void *payload, size_t size)
{
    if (!payload && bug != REALLOC_OF_NULL)
        return corner_malloc(size);
    const Block *block = header_of(payload);
    size_t kept = block->size - (uintptr_t)payload % 16;
    if (size == 0) {
        corner_free(payload);
        return NULL;
    }
    void *moved = corner_malloc(size);
    kept = kept < size ? kept : size;
    kept = bug == COPY_IN_16_BITS ? (uint16_t)kept : kept;
    if (moved)
        memcpy(moved, payload, bug == ALIGNED_SHORT_COPY && block->whole ? kept / 2 : kept);
    if (!moved && bug == REALLOC_SCRIBBLES)
        *(char *)payload = 0;
    if (moved ? bug != REALLOC_LEAKS
              : bug == REALLOC_FREES || (bug == SHRINK_FREES && size < block->size / 100))
        corner_free(payload);
    return moved;
}

void *corner_calloc(size_t count, size_t size)
{
    size_t bytes = 0;
    const bool wraps = __builtin_mul_overflow(count, size, &bytes);
    if (bug == CALLOC_CHECKS_SUM ? wraps && bytes < size : wraps && bug != CALLOC_WRAPS)
        return NULL;
    void *payload = corner_malloc(bytes);
    const size_t cleared = bug == CALLOC_SKIPS_TAIL && bytes > 100000 ? bytes & ~(size_t)7 : bytes;
    return payload ? memset(payload, 0, cleared) : NULL;
}

void *corner_memalign(size_t align, size_t size)
{
    align = bug == PAGE_ALIGNMENT && align > 4096 ? 4096 : align;
    if (align > PTRDIFF_MAX / 4 || size > PTRDIFF_MAX / 4)
        return NULL;
    align = align < 16 ? 16 : align;
    size = ((size ? size : 1) + 15) & ~(size_t)15;
    char *whole = allocate(size + align + sizeof(Block));
    if (!whole)
        return NULL;
    char *payload = whole + sizeof(Block) + -(uintptr_t)(whole + sizeof(Block)) % align;
    *header_of(payload) = (Block){size, NULL, header_of(whole), false};
    return payload;
}
