/* Learns from outside how an allocator lays out its blocks. Most cannot list them, and all that a
 * replay sees is where the payloads lie. So we first watch what it does on an empty heap: blocks of
 * one size that are asked for in a row lie side by side, and their distance is what each takes. */
#ifndef SIM_WORKER_PASSES_HABITS_H
#define SIM_WORKER_PASSES_HABITS_H

#include "sim/worker/passes/replay.h"

enum { MOST_FOOTPRINTS = 8192 };

struct Learnt {
    bool is_whole;     /* all footprints have been measured */
    bool knows_habits; /* the allocator has got through the calls for those too */
    Habits habits;
    size_t count;
    Footprint footprints[MOST_FOOTPRINTS];
};

/* Sets `replay->learnt`, unless the allocator fails. The calls are made in a process of their own,
 * so they can neither change a later replay nor end it. */
void learn_habits(Replay *replay);
void forget_habits(Replay *replay);

/* Learns them if a survey will need them. This comes after the checks, or at a request that has
 * failed, so that it takes no time from finding a hang. */
void prepare_estimates(Replay *replay);

static inline uint64_t footprint_of(const Replay *replay, uint64_t size)
{
    const Learnt *learnt = replay->learnt;
    return learnt ? footprint_in(learnt->footprints, learnt->count, size) : size;
}

#endif
