/* In the manner of the 2016 lab: bool results, names behind -DDRIVER, and a heap assumed to lie at
 * 0x800000000. It never reuses memory. */
#include <stdbool.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#define memcpy mem_memcpy
#endif

#ifndef READY
#define READY true
#endif

bool mm_init(void)
{
    return READY && mm_checkheap(__LINE__);
}

void *malloc(size_t size)
{
    void *block = mem_sbrk((intptr_t)((size + 15) & ~(size_t)15));
    return block == (void *)-1 ? NULL : block;
}

void free(void *payload)
{
    (void)payload;
}

void *realloc(void *payload, size_t size)
{
    void *moved = malloc(size);
    return moved && payload ? memcpy(moved, payload, size) : moved;
}

bool mm_checkheap(int line)
{
#ifdef AT_LAB_ADDRESS
    return line >= 0 && mem_heap_lo() == (void *)0x800000000;
#else
    return line >= 0;
#endif
}
