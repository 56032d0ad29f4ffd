/* A malloc lab solution with an explicit free list, and a bug of choice: -DBUG=STALE_LINK. */
#include "memlib.h"
#include "mm.h"

#include <assert.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum {
    NONE,
    MISALIGNED,    /* off by 4 for one size */
    OUTSIDE,       /* returns a global */
    PAST_THE_END,  /* grows the heap by too little */
    SAME_TWICE,    /* does not take an exact fit off the list */
    ENCLOSING,     /* a large block starts below a small one and ends above it */
    SCRIBBLE,      /* free writes into the payload of the block above */
    DEEP_SCRIBBLE, /* likewise, far inside */
    SHORT_COPY,    /* realloc copies half */
    DIRTY_CALLOC,  /* calloc does not zero */
    FALSE_NULL,    /* refuses one range of sizes */
    STALE_LINK,    /* merging both ways leaves a block on the list */
    NO_SPLIT_TAG,  /* a split leaves the old footer */
    NULL_LINK,     /* unlinking the last node follows NULL */
    ASSERTION,
    HANG,
    RECURSION,
    EXIT,
    BAD_CHECK,
    BAD_INIT,
    SHORT_POINTER,
    NOISY,
    NO_RESET,       /* mm_init keeps the old free list */
    NO_FOOTER_ROOM, /* the payload may cover the footer */
};

#ifndef BUG
#define BUG NONE
#endif

typedef struct Block {
    size_t tag;
    struct Block *next;
    struct Block *previous;
} Block;

static const int bug = BUG;
static Block *list;
static int frees;

static size_t size_of(const Block *block)
{
    return block->tag & ~(size_t)1;
}

static Block *above(Block *block)
{
    return (Block *)((char *)block + size_of(block));
}

static void set_tags(Block *block, size_t size, bool used)
{
    block->tag = size | used;
    ((size_t *)above(block))[-1] = block->tag;
}

static void push(Block *block)
{
    block->previous = NULL;
    block->next = list;
    if (list)
        list->previous = block;
    /* The cut pointer keeps 31 bits. With 32 it would at times point to the memory that
     * AddressSanitizer maps at 2 GiB, and then nothing would crash. */
    list = bug == SHORT_POINTER ? (Block *)((uintptr_t)block & INT32_MAX) : block;
}

static void unlink_block(Block *block)
{
    *(block->previous ? &block->previous->next : &list) = block->next;
    if (block->next || (bug == NULL_LINK && block->previous))
        block->next->previous = block->previous; /* NOLINT: the crash is here */
}

int mm_init(void)
{
    size_t *start = mem_sbrk(16);
    start[0] = start[1] = 1;
    list = bug == NO_RESET ? list : NULL;
    return bug == BAD_INIT ? -1 : 0;
}

static Block *extend(size_t size)
{
    char *end = mem_sbrk((intptr_t)(bug == PAST_THE_END && size > 100 ? size - 32 : size));
    if (end == (void *)-1)
        return NULL;
    Block *block = (Block *)(end - 8);
    set_tags(block, size, true);
    above(block)->tag = 1;
    return block;
}

static void place(Block *block, size_t size)
{
    const size_t spare = size_of(block) - size;
    if (bug == SAME_TWICE && spare == 0)
        return;
    unlink_block(block);
    set_tags(block, spare < 32 ? size + spare : size, true);
    if (spare < 32)
        return;
    if (bug == NO_SPLIT_TAG)
        above(block)->tag = spare;
    else
        set_tags(above(block), spare, false);
    push(above(block));
}

static size_t descend(size_t depth) /* NOLINT: endless on purpose */
{
    volatile size_t here = depth;
    return depth == SIZE_MAX ? 0 : descend(depth + 1) + here;
}

void *mm_malloc(size_t request)
{
    static _Alignas(16) char global[256];
    if (bug == NOISY)
        printf("malloc(%zu)\n", request);
    if (bug == OUTSIDE && request == 200)
        return global;
    if (bug == ENCLOSING && request == 200 && mem_sbrk(1024))
        return (char *)mem_heap_lo();
    if ((bug == FALSE_NULL && request / 8 == 25) || request > INT32_MAX)
        return NULL;
    const size_t size = (request + (bug == NO_FOOTER_ROOM ? 23 : 31) + (request == 0)) / 16 * 16;
    Block *block = list;
    while (block && size_of(block) < size)
        block = block->next;
    if (block)
        place(block, size);
    else
        block = extend(size);
    return block ? (char *)block + 8 + (bug == MISALIGNED && request == 200 ? 4 : 0) : NULL;
}

void mm_free(void *payload)
{
    if (!payload)
        return;
    Block *block = (Block *)((char *)payload - 8);
    Block *next = above(block);
    const size_t below = ((size_t *)block)[-1];
    const volatile bool both_free = !(next->tag & 1) && !(below & 1); /* NOLINT: for some bugs */
    size_t size = size_of(block);
    frees++;
    assert(bug != ASSERTION || !both_free);
    while (bug == HANG && both_free) { /* NOLINT: endless on purpose */
    }
    if (bug == RECURSION)
        size += descend(0);
    if (bug == EXIT)
        exit(3);
    if ((bug == SCRIBBLE || bug == DEEP_SCRIBBLE) && (next->tag & 1) && size_of(next) > 200)
        ((char *)next)[bug == SCRIBBLE ? 8 + 5 : size_of(next) / 3] ^= 0x40;
    if (!(next->tag & 1)) {
        if (bug != STALE_LINK || !both_free)
            unlink_block(next);
        size += size_of(next);
    }
    if (!(below & 1)) {
        block = (Block *)((char *)block - below);
        unlink_block(block);
        size += below;
    }
    set_tags(block, size, false);
    push(block);
}

void *mm_realloc(void *payload, size_t request)
{
    void *moved = request ? mm_malloc(request) : NULL;
    if (payload && moved) {
        const size_t old_size = size_of((Block *)((char *)payload - 8)) - 16;
        memcpy(moved, payload,
               (old_size < request ? old_size : request) / (bug == SHORT_COPY ? 2 : 1));
    }
    if (moved || request == 0)
        mm_free(payload);
    return moved;
}

void *mm_calloc(size_t count, size_t size)
{
    void *payload = mm_malloc(count * size);
    return payload && bug != DIRTY_CALLOC ? memset(payload, 0, count * size) : payload;
}

bool mm_checkheap(int line)
{
    (void)line;
    return bug != BAD_CHECK || frees < 2;
}
