/* An allocator library with the habits of newer ones, so that they are tested on any system. It has
 * functions of mimalloc 3 and one that no mimalloc has, and it starts as gperftools 2.16 does.
 * It aborts if it gets a block that it did not make. */
#include "newer_vendor.h"

#include <stdlib.h>
#include <string.h>

enum { HEADER = 16, MOST_TRIES = 1000 };

static _Alignas(HEADER) char pool[16 << 20];
static volatile size_t used;

static void *make(size_t size)
{
    char *block = pool + used + HEADER;
    used += HEADER + (size + HEADER - 1) / HEADER * HEADER;
    memcpy(block - HEADER, &size, sizeof size);
    return block;
}

static size_t size_of(const char *block)
{
    size_t size = 0;
    if (block && (block < pool || block >= pool + sizeof pool))
        abort();
    if (block)
        memcpy(&size, block - HEADER, sizeof size);
    return size;
}

void *malloc(size_t size)
{
    return make(size);
}

void *calloc(size_t count, size_t size)
{
    return make(count * size);
}

void *realloc(void *block, size_t size)
{
    const size_t old_size = size_of(block);
    return block ? memcpy(make(size), block, old_size < size ? old_size : size) : make(size);
}

void free(void *block)
{
    size_of(block);
}

int mi_version(void)
{
    return 90000;
}

void *mi_malloc(size_t size)
{
    return make(size);
}

void mi_free(void *block)
{
    size_of(block);
}

void *mi_umalloc(size_t size, size_t *block_size)
{
    *block_size = size;
    return make(size);
}

void mi_ufree(void *block, size_t *block_size)
{
    const size_t size = size_of(block);
    if (block_size)
        *block_size = size;
}

void *mi_theap_get_default(void)
{
    return pool;
}

void *mi_theap_malloc(void *theap, size_t size)
{
    return theap == pool ? make(size) : NULL;
}

void *mi_heap_of(void *block)
{
    return size_of(block) ? pool : NULL;
}

void mi_future_free(void *block)
{
    size_of(block);
}

/* The pointer keeps the compiler from calling our own mi_malloc directly. */
__attribute__((constructor)) static void start(void)
{
    void *(*volatile allocate)(size_t) = mi_malloc;
    for (int tries = 0; used == 0; tries++) {
        if (tries == MOST_TRIES)
            abort();
        allocate(1);
    }
}
