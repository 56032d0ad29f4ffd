/* A first malloc lab solution: an implicit list with boundary tags and next fit.
 * It has one bug, which docs/walkthrough.md finds and fixes.
 *
 *   | header | payload ... | footer |      a tag is the block's size, plus 1 if it is in use */
#include "mm.h"
#include "memlib.h"

#include <string.h>

enum { TAG = sizeof(size_t), ALIGN = 16, IN_USE = 1, SMALLEST = 32 };

static size_t *first; /* a block is known by its header */
static size_t *rover; /* where the next search starts */

static size_t size_in(size_t tag)
{
    return tag & ~(size_t)IN_USE;
}

static size_t *next_block(size_t *block)
{
    return block + size_in(*block) / TAG;
}

static void set_tags(size_t *block, size_t size, size_t in_use)
{
    *block = size | in_use;
    next_block(block)[-1] = size | in_use;
}

int mm_init(void)
{
    size_t *start = mem_sbrk(2 * (intptr_t)TAG);
    if (start == (void *)-1)
        return -1;
    start[0] = start[1] = IN_USE; /* a footer below the first block, a header above the last */
    first = rover = start + 1;
    return 0;
}

static size_t *find_fit(size_t size)
{
    size_t *block = rover;
    do {
        if (!(*block & IN_USE) && size_in(*block) >= size)
            return block;
        block = size_in(*block) ? next_block(block) : first;
    } while (block != rover);
    return NULL;
}

static size_t *extend_heap(size_t size)
{
    size_t *old_end = mem_sbrk((intptr_t)size);
    if (old_end == (void *)-1)
        return NULL;
    set_tags(old_end - 1, size, 0);
    *next_block(old_end - 1) = IN_USE;
    return old_end - 1;
}

void *mm_malloc(size_t request)
{
    if (request == 0 || request > INT32_MAX)
        return NULL;
    const size_t size = (request + 2 * (size_t)TAG + ALIGN - 1) / ALIGN * ALIGN;
    size_t *block = find_fit(size);
    if (!block)
        block = extend_heap(size);
    if (!block)
        return NULL;
    const size_t spare = size_in(*block) - size;
    set_tags(block, spare < SMALLEST ? size + spare : size, IN_USE);
    if (spare >= SMALLEST)
        set_tags(next_block(block), spare, 0);
    rover = block;
    return block + 1;
}

void mm_free(void *payload)
{
    if (!payload)
        return;
    size_t *block = (size_t *)payload - 1;
    size_t size = size_in(*block);
    if (!(*next_block(block) & IN_USE))
        size += *next_block(block);
    if (!(block[-1] & IN_USE)) {
        size += block[-1];
        block -= block[-1];
    }
    set_tags(block, size, 0);
    if (rover > block && rover < next_block(block))
        rover = block;
}

void *mm_realloc(void *payload, size_t request)
{
    void *moved = mm_malloc(request);
    if (payload && moved) {
        const size_t old_size = size_in(((size_t *)payload)[-1]) - 2 * (size_t)TAG;
        memcpy(moved, payload, old_size < request ? old_size : request);
    }
    if (payload && (moved || request == 0))
        mm_free(payload);
    return moved;
}
