/* Lists the heap's blocks, for --steps and the heap viewer. One such list is a frame. */
#ifndef SIM_FRAMES_H
#define SIM_FRAMES_H

#include "sim/worker/passes/replay.h"

/* The blocks of one frame, in address order. */
typedef struct {
    SeenBlock *items;
    size_t count;
} BlockList;

typedef struct {
    BlockList sent;  /* the last frame */
    BlockList spare; /* room for the next one */
} Frames;

/* Takes its memory before the replay begins, so that none of it comes to lie between the mappings
 * of the allocator. */
Frames frames_open(const Replay *replay);
void frames_close(Frames *frames);

/* Sends the blocks of the heap. If there are more than `most_blocks`, and that is not 0, small
 * neighbours are grouped. */
void send_frame(const Replay *replay, uint64_t most_blocks, Frames *frames);

#endif
