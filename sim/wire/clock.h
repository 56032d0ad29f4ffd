/* The clocks. Both mmsim and its workers read them through these functions. */
#ifndef SIM_WIRE_CLOCK_H
#define SIM_WIRE_CLOCK_H

#include <stdint.h>
#include <time.h>

/* Returns nanoseconds. */
static inline uint64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

static inline uint64_t wall_ns(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

static inline double wall_seconds(void)
{
    return (double)wall_ns() / 1e9;
}

#endif
