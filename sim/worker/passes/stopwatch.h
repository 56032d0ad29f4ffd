/* Times a stretch of a pass, in nanoseconds. */
#ifndef SIM_WORKER_PASSES_STOPWATCH_H
#define SIM_WORKER_PASSES_STOPWATCH_H

#include "sim/wire/clock.h"
#include "sim/worker/guard.h"

#include <stdbool.h>
#include <sys/resource.h>

/* A stopwatch that leaves out the time in which other programs had the processor. */
typedef struct {
    bool plain; /* set by the caller: use the wall clock alone */
    struct rusage usage;
    uint64_t processor;
    uint64_t wall;
    sig_atomic_t stops;
    uint64_t page_faults; /* since the start; reading it sets this */
} Stopwatch;

static inline void stopwatch_start(Stopwatch *watch)
{
    if (!watch->plain) {
        getrusage(RUSAGE_THREAD, &watch->usage);
        watch->processor = read_clock(CLOCK_THREAD_CPUTIME_ID);
        watch->stops = times_stopped;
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
    watch->page_faults = (uint64_t)(usage.ru_minflt - watch->usage.ru_minflt);
    const bool chose_to_wait =
        usage.ru_nvcsw != watch->usage.ru_nvcsw && watch->stops == times_stopped;
    return (double)(processor < wall && !chose_to_wait ? processor : wall);
}

#endif
