/* The figures of space. They are gathered in a pass of their own, or along with the checks. */
#ifndef SIM_WORKER_PASSES_SPACE_H
#define SIM_WORKER_PASSES_SPACE_H

#include "sim/worker/passes/passes.h"

/* All zeros is the state before the first operation. */
typedef struct {
    double waste_sum;   /* over the operations after which anything was live */
    size_t waste_count; /* the number of those */
    Sample peak;        /* the heap at the peak of live bytes; its `op` is 0 until then */
    FreeSizes free_sizes;
} Space;

static inline double waste(uint64_t heap, uint64_t live)
{
    return live ? ((double)heap - (double)live) / (double)live : __builtin_nan("");
}

void space_note_peak(Space *space, Replay *replay);

/* Takes note of the heap after `op` operations of a replay that began with START_COUNTING. */
static inline void space_note(Space *space, Replay *replay, size_t op)
{
    if (replay->live > 0) {
        space->waste_sum += waste(mms_heap_footprint(&replay->instance.heap), replay->live);
        space->waste_count++;
    }
    if (op == replay->calls.peak_op)
        space_note_peak(space, replay);
}

/* Sends the figures, once the last operation has been noted. */
void space_send(const Space *space, const Replay *replay, const Checked *checked);

/* Replays the operations that passed the checks, and sends the views and the figures. */
void space_pass(Replay *replay, const Checked *checked);

#endif
