/* Finds the holes between live blocks, and which of them are pinned.
 *
 * Each region of a heap has one open hole: its top, which can be given back, or in an arena its
 * largest. Every other hole is pinned, by its neighbour on the side of the open one. */
#ifndef SIM_WORKER_PASSES_HOLES_H
#define SIM_WORKER_PASSES_HOLES_H

#include "sim/wire/facts.h"
#include "sim/worker/passes/ranges.h"

/* How a region's free bytes could be of use again. */
typedef enum {
    OPENS_AT_TOP,      /* what lies above the highest block can be given back */
    OPENS_AT_TOP_PAGE, /* likewise, but only in whole pages */
    OPENS_WHEN_EMPTY,  /* it can only be given back as a whole */
    OPENS_AT_LARGEST,  /* it is never given back, so what counts is its largest hole */
} Opening;

/* The heap at one moment. Each list is sorted. */
typedef struct {
    RangeList regions; /* tagged with an Opening */
    RangeList blocks;  /* tagged with the call that returned the block */
    RangeList free;    /* the free blocks, if `knows_free` */
    bool knows_free;   /* otherwise the gaps between payloads are taken to be free */
    uint64_t page;
} Layout;

/* Returns the totals of heap, free and pinned. With `send`, each piece also goes out as a fact,
 * with the regions laid end to end. A hole, which may be empty, ends each region. */
CensusTotals find_holes(const Layout *layout, bool send);

#endif
