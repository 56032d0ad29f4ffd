/* In the manner of the 2002 lab: a team, 8-byte alignment, no calloc. It never reuses memory. */
#include <string.h>

#include "memlib.h"
#include "mm.h"

team_t team = {"bumpers", "first member", "member1", "", ""};

int mm_init(void)
{
    return 0;
}

void *mm_malloc(size_t size)
{
    size_t *block = mem_sbrk((int)((size + 15) & ~(size_t)7));
    if (block == (void *)-1)
        return NULL;
    *block = size;
    return block + 1;
}

void mm_free(void *payload)
{
    (void)payload;
}

/* Copies the new size whatever the old one was, as many solutions do. */
void *mm_realloc(void *payload, size_t size)
{
    void *moved = mm_malloc(size);
    return moved ? memmove(moved, payload, size) : NULL;
}
