/* A heap view lists the heap's blocks at one moment. This plans the heap views of the heap viewer,
 * reads the worker's heap views into a result's history, and adds what the trace says of each
 * block. */
#ifndef SIM_SUPERVISOR_HEAP_VIEWS_H
#define SIM_SUPERVISOR_HEAP_VIEWS_H

#include "sim/result/result.h"
#include "sim/wire/plan.h"

/* Asks for as many heap views, and as fine ones, as a page of so many replays can afford. */
void plan_heap_views(const Trace *trace, size_t replays, ViewPlan *views);

void take_seen_block(History *history, const Trace *trace, const SeenBlock *seen);

/* Ends the heap view whose blocks have been taken since the last one. */
void take_heap_view(History *history, const Trace *trace, const Sample *sample);

/* Gives each block its site, if the trace has stacks. It is called after the last heap view. */
void name_block_sites(History *history, const Trace *trace);

#endif
