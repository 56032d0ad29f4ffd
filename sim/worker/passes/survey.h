/* A look at all blocks of the heap as it is now. */
#ifndef SIM_WORKER_PASSES_SURVEY_H
#define SIM_WORKER_PASSES_SURVEY_H

#include "sim/worker/passes/replay.h"

/* Sums up the heap, and shows each block to `visit` unless that is NULL. What lies between the
 * break and `extent` counts as free. If an allocator cannot walk its blocks, they are inferred
 * from its payloads and its habits. */
Sample survey(const Replay *replay, uint64_t extent, MmsVisit *visit, void *context);

enum {
    MOST_TAG_BYTES = 64, /* Two blocks touch if no more lies between them. */
    SMALLEST_HOLE = 32,  /* Where no better is known, a narrower gap between payloads is padding. */
};

/* The runs of free blocks that touch. */
typedef struct {
    uint64_t start, end; /* of the run under way; `end` is 0 after a used block */
    uint64_t longest;
    const Regions *regions;
} FreeRuns;

/* A visitor for a survey. Its context is a FreeRuns. */
void follow_free_runs(void *context, MmsBlock block);

/* The live blocks in address order, ended by one with no payload. Free them with own_free. */
LiveBlock *blocks_by_address(const Replay *replay);

/* Returns the bytes that a survey's blocks cover. The heap's regions get their offsets. */
uint64_t lay_out_heap(const Replay *replay);

/* Returns a payload's offset among those bytes. */
uint64_t surveyed_offset(const Replay *replay, const void *payload);

/* How much of the heap the figures cover. On an arena they include the untouched rest. */
static inline uint64_t surveyed_extent(const Replay *replay)
{
    const MmsHeap *heap = &replay->instance.heap;
    return MAX(heap->kind == MMS_HEAP_ARENA ? heap->limit : 0, lay_out_heap(replay));
}

#endif
