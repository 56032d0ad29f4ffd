/* Lists the heap's blocks, for --steps and the heap viewer. One such list is a heap view. */
#ifndef SIM_WORKER_PASSES_HEAP_VIEWS_H
#define SIM_WORKER_PASSES_HEAP_VIEWS_H

#include "sim/worker/passes/replay.h"

/* The blocks of one heap view, in address order. */
typedef struct {
    SeenBlock *items;
    size_t count;
} BlockList;

typedef struct {
    BlockList sent;  /* the last heap view */
    BlockList spare; /* room for the next one */
} ViewLists;

/* Takes its memory before the replay begins, so that none of it comes to lie between the mappings
 * of the allocator. */
ViewLists heap_views_open(const Replay *replay);
void heap_views_close(ViewLists *heap_views);

/* Sends the blocks of the heap. If there are more than `most_blocks`, and that is not 0, small
 * neighbours are grouped. */
void send_heap_view(const Replay *replay, uint64_t most_blocks, ViewLists *heap_views);

#endif
