/* The address ranges of the live blocks, for finding overlaps in a time that depends on neither
 * their number nor their sizes. */
#ifndef SIM_WORKER_PASSES_EXTENTS_H
#define SIM_WORKER_PASSES_EXTENTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t occupied;     /* which children hold anything */
    uint64_t leaf_number;  /* at the lowest level: its place among all leaves, from 1 */
    uint64_t children[64]; /* indexes of nodes or, at the lowest level, 64 marks each */
} ExtentNode;

typedef struct {
    ExtentNode *nodes;
    size_t node_count;
    uint32_t *shortcuts; /* to leaves met before, by the low bits of their numbers */
    unsigned unit_log;
    unsigned top_shift;
} Extents;

/* Ranges lie below `span` and start at multiples of `unit`, a power of two. */
void extents_start(Extents *extents, uint64_t span, uint64_t unit);
void extents_free(Extents *extents);

/* Adds a range that is not empty, unless it overlaps one that is there. */
bool extents_add(Extents *extents, uint64_t start, uint64_t size);
void extents_remove(Extents *extents, uint64_t start, uint64_t size);

/* Asks the cache for what removing the range will need. */
void extents_prefetch(const Extents *extents, uint64_t start, uint64_t size);

#endif
