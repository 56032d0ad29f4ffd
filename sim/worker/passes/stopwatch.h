/* Times a stretch of a pass, in nanoseconds. */
#ifndef SIM_WORKER_PASSES_STOPWATCH_H
#define SIM_WORKER_PASSES_STOPWATCH_H

#include "sim/wire/clock.h"

#include <stdbool.h>
#include <sys/resource.h>

/* A stopwatch that leaves out the time in which other programs had the processor. */
typedef struct {
    bool plain; /* set by the caller: use the wall clock alone */
    struct rusage usage;
    uint64_t processor;
    uint64_t wall;
    bool took_pages; /* set by reading it: there were page faults since the start */
} Stopwatch;

static inline void stopwatch_start(Stopwatch *watch)
{
    if (!watch->plain) {
        getrusage(RUSAGE_THREAD, &watch->usage);
        watch->processor = read_clock(CLOCK_THREAD_CPUTIME_ID);
    }
    watch->wall = wall_ns();
}

/* The wall clock is cheap to read, so it gives the figure. The thread's own clock is read around
 * it, and comes out lower only if the thread was kept waiting. A wait that the allocator chose,
 * such as a sleep, is part of its cost. */
static inline double stopwatch_read(Stopwatch *watch)
{
    const uint64_t wall = wall_ns() - watch->wall;
    if (watch->plain)
        return (double)wall;
    const uint64_t processor = read_clock(CLOCK_THREAD_CPUTIME_ID) - watch->processor;
    struct rusage usage;
    getrusage(RUSAGE_THREAD, &usage);
    watch->took_pages = usage.ru_minflt != watch->usage.ru_minflt;
    return (double)(processor < wall && usage.ru_nvcsw == watch->usage.ru_nvcsw ? processor : wall);
}

#endif
