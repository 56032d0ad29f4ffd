/* The passes. Each replays the trace once or more, and sends what it finds as facts. */
#ifndef SIM_WORKER_PASSES_PASSES_H
#define SIM_WORKER_PASSES_PASSES_H

#include "sim/worker/passes/replay.h"
#include "sim/worker/passes/sampling.h"

/* What the check pass leaves for the space pass. */
typedef struct {
    size_t ops_passed;
    size_t peak_heap_op;
    uint64_t peak_heap;
    uint64_t live_at_peak_heap;

    /* A faulty allocator may read what lies in a payload, and then takes the same path again only
     * if the same is written there. This is then as in a Pattern, and otherwise 0. */
    uint64_t patterns_up_to;
} Checked;

void check_stage(Replay *replay);
void resident_pass(Replay *replay);
void census_pass(Replay *replay);
void causes_pass(Replay *replay);
void cold_pass(Replay *replay);
void parallel_pass(Replay *replay);
void serve_pass(Replay *replay);
void time_pass(Replay *replay);
void instructions_pass(Replay *replay);
void latency_pass(Replay *replay);

/* Warms up, and then takes a turn whenever mmsim says so, until it ends the job. */
void serve_turns(const Replay *replay, Laps *laps);

/* Sends the fault for a request that got NULL, and returns whether the heap was really too full. */
bool replay_refused(Replay *replay, const Op *op);

/* After such a fault, makes further calls to find out why, and sends the ShortageTrials. */
void shortage_trials(Replay *replay);

#endif
