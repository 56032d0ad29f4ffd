/* In the manner of a tutorial: sbrk and brk, names of its own, no init, and globals that it expects
 * to start as they are written. It gives back only the last block. */
#include <stdio.h>
#include <unistd.h>

static char *last;
static int calls = 100;

void *grab(size_t size)
{
    if (calls++ == 100)
        printf("first call\n");
    else if (!last)
        return NULL;
    void *block = sbrk((intptr_t)((size + 15) / 16 * 16));
    if (block == (void *)-1 || (last && (char *)block < last))
        return NULL;
    return last = block;
}

void drop(void *payload)
{
    if (payload == last)
        brk(payload);
}
