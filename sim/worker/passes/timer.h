/* Replays with nothing in them but the calls, for the passes that measure what those cost. */
#ifndef SIM_WORKER_PASSES_TIMER_H
#define SIM_WORKER_PASSES_TIMER_H

#include "sim/worker/passes/replay.h"
#include "sim/worker/passes/sampling.h"

typedef struct {
    const Op *ops;
    const Op *end;
    Instance *instance;
    void **payloads;     /* by slot; the entry of a freed block is left as it was */
    uint32_t *leftovers; /* the slots that are live at the end, followed by NULL_SLOT */
    double clock_ns;     /* the cost of reading the clock */
    bool plain_clock;
    Progress *progress;
    bool settles; /* see timer_free_leftovers */
} Timer;

Timer timer_open(Replay *replay);
void timer_close(const Timer *timer);

/* These come before and after each replay, and are not timed. */
void timer_start_afresh(const Timer *timer);
void timer_free_leftovers(const Timer *timer);

/* Makes one timed replay. The context is a Timer. */
Lap timer_lap(void *context);

#endif
