/* A plain allocator in which each choice that `explain` can advise on is a macro. Blocks lie in one
 * row, and each starts with a header that holds its size and two flags. */
#include <stddef.h>
#include <string.h>
#include <unistd.h>

#ifndef HEADER
#define HEADER 8
#endif
#ifndef LEAST
#define LEAST 16
#endif
#ifndef STEP
#define STEP 16 /* the heap grows by a multiple of this */
#endif
#ifndef APART
#define APART 0 /* requests up to this size have stretches of their own */
#endif
/* The others only need to be defined: NO_REUSE, NO_SPLIT, NO_MERGE, WORST_FIT, ALWAYS_MOVES and
 * POWERS_OF_TWO. */

enum { USED = 1, SMALL = 2, STRETCH = 4096 };

static char *first;
static char *end;

static size_t *header(char *block)
{
    return (size_t *)block;
}

static size_t size_of(char *block)
{
    return *header(block) & ~(size_t)15;
}

static size_t flags_of(char *block)
{
    return *header(block) & 15;
}

static size_t block_for(size_t request)
{
    size_t size = (request + HEADER + 15) / 16 * 16;
#ifdef POWERS_OF_TWO
    while (size & (size - 1))
        size += size & -size;
#endif
    return size < LEAST ? LEAST : size;
}

/* Makes the free blocks that follow part of this one. */
static void absorb(char *block)
{
#ifndef NO_MERGE
    for (char *next;
         (next = block + size_of(block)) < end && flags_of(next) == (flags_of(block) & SMALL);)
        *header(block) += size_of(next);
#endif
}

static void *use(char *block, size_t size)
{
#ifndef NO_SPLIT
    if (size_of(block) - size >= LEAST) {
        *header(block + size) = (size_of(block) - size) | (flags_of(block) & SMALL);
        *header(block) = size | flags_of(block);
    }
#endif
    *header(block) |= USED;
    return block + HEADER;
}

/* Grows the last block, which may be a new one, to this size or more. */
static int extend(char *block, size_t size, size_t flags)
{
    const size_t more = (size - (size_t)(end - block) + STEP - 1) / STEP * STEP;
    if (sbrk((ptrdiff_t)more) == (void *)-1)
        return 0;
    end += more;
    *header(block) = (size_t)(end - block) | flags;
    return 1;
}

void *my_malloc(size_t request)
{
    if (!first)
        first = end = (char *)sbrk(16) + 16;
    if (first == end && HEADER % 16 != 0)
        first = end = (char *)sbrk(8) + 8;
    const size_t size = block_for(request);
    const size_t kind = request <= APART ? SMALL : 0;
    char *best = NULL;
    char *last = end;
#ifndef NO_REUSE
    for (char *block = first; block < end; block += size_of(block)) {
        if (flags_of(block) != kind)
            continue;
        absorb(block);
        last = block + size_of(block) == end ? block : end;
#ifdef WORST_FIT
        best = size_of(block) >= size && (!best || size_of(block) > size_of(best)) ? block : best;
#else
        best = size_of(block) >= size && (!best || size_of(block) < size_of(best)) ? block : best;
#endif
    }
#endif
    if (best)
        return use(best, size);
    return extend(last, kind ? STRETCH : size, kind) ? use(last, size) : NULL;
}

void my_free(void *payload)
{
    if (payload)
        *header((char *)payload - HEADER) &= ~(size_t)USED;
}

void *my_realloc(void *payload, size_t request)
{
    if (!payload)
        return my_malloc(request);
    char *block = (char *)payload - HEADER;
    const size_t old = size_of(block) - HEADER;
#ifndef ALWAYS_MOVES
    absorb(block);
    if (size_of(block) >= block_for(request) ||
        (block + size_of(block) == end && extend(block, block_for(request), flags_of(block))))
        return use(block, block_for(request));
#endif
    void *moved = my_malloc(request);
    if (moved) {
        memcpy(moved, payload, old < request ? old : request);
        my_free(payload);
    }
    return moved;
}
