/* A frame lists the heap's blocks at one moment. This plans the frames of the heap viewer, reads
 * the worker's frames into a result's history, and adds what the trace says of each block. */
#ifndef SIM_REPLAY_FRAMES_H
#define SIM_REPLAY_FRAMES_H

#include "sim/result/result.h"
#include "sim/wire/plan.h"

/* Asks for as many frames, and as fine ones, as a page of so many replays can afford. */
void plan_frames(const Trace *trace, size_t replays, ViewPlan *views);

void take_seen_block(History *history, const Trace *trace, const SeenBlock *seen);

/* Ends the frame whose blocks have been taken since the last one. */
void take_frame(History *history, const Trace *trace, const Sample *sample);

/* Gives each block its site, if the trace has stacks. It is called after the last frame. */
void name_block_sites(History *history, const Trace *trace);

#endif
