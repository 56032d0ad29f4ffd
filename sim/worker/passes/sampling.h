/* Decides which replays are timed. It knows no clock, so that tests can feed it
 * times. */
#ifndef SIM_WORKER_PASSES_SAMPLING_H
#define SIM_WORKER_PASSES_SAMPLING_H

#include "sim/wire/facts.h"

/* One replay: the nanoseconds that count, and those that it took in all. */
typedef struct {
    double timed;
    double elapsed;
    uint64_t page_faults;
} Lap;

typedef struct {
    Lap (*run)(void *context);
    void *context;
    bool warms_slowly; /* one replay may not touch all the pages that later ones will use */
    Lap last;
} Laps;

/* Replays until the allocator has the pages that it needs. */
void warm_up(Laps *laps);

Turn take_turn(Laps *laps);

#endif
