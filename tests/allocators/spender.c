/* A bump allocator whose malloc takes COST nanoseconds for each byte, on the clock of
 * tests/programs/fake_clock.c. */
#include <time.h>
#include <unistd.h>

#ifndef COST
#define COST 1
#endif

enum { SPEND_CLOCK = 1000 };

void *my_malloc(size_t size)
{
    clock_gettime(SPEND_CLOCK, &(struct timespec){.tv_nsec = (long)size * COST});
    return sbrk((intptr_t)((size + 15) / 16 * 16));
}

void my_free(void *payload)
{
    (void)payload;
}
