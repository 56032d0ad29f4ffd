/* Bit mixing, for hashes and for random numbers that are the same on every platform. */
#ifndef SIM_BASE_HASH_H
#define SIM_BASE_HASH_H

#include <stdint.h>

/* The finalizer of SplitMix64 (Steele, Lea and Flood, 2014). No two inputs give the same output,
 * and every input bit affects it. */
static inline uint64_t mix(uint64_t bits)
{
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

#define GOLDEN_RATIO UINT64_C(0x9e3779b97f4a7c15)

static inline uint64_t next_random(uint64_t *state)
{
    *state += GOLDEN_RATIO;
    return mix(*state);
}

#endif
