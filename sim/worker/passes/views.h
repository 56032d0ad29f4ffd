/* What the space pass draws from a survey for the charts. */
#ifndef SIM_WORKER_PASSES_VIEWS_H
#define SIM_WORKER_PASSES_VIEWS_H

#include "sim/worker/passes/replay.h"

/* Sends the sums of the heap, and if the plan asks for it a column of a map of `map_bytes`. */
void send_sample(const Replay *replay, uint64_t map_bytes);

/* Cuts the heap into equal slices, and sends what each holds and then the sums of the heap. */
void send_slices(const Replay *replay);

/* Sorts the free blocks into `sizes`, and returns the sums of the heap. */
Sample count_free_sizes(const Replay *replay, FreeSizes *sizes);

#endif
