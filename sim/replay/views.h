/* What the space pass draws from a survey for charts, --steps and the heap viewer. */
#ifndef SIM_VIEWS_H
#define SIM_VIEWS_H

#include "sim/replay/replay.h"

/* How much of the heap a survey covers: all of an arena. */
uint64_t surveyed_extent(const Replay *replay);

/* Each surveys the heap, adds its view, and returns the sums. */
Sample view_map_column(const Replay *replay, History *history);
Sample view_frame(const Replay *replay, History *history);
Sample view_free_sizes(const Replay *replay, FreeSizes *sizes);

#endif
