/* What is known of arena sizes: for each trace, the ranges that serve it and those that fail. A
 * size serves if it serves every trace, and fails if it fails any. */
#ifndef SIM_SEARCH_SIZES_H
#define SIM_SEARCH_SIZES_H

#include "sim/supervisor/stages.h"

typedef struct {
    ArenaRanges *by_trace;
    size_t trace_count;
    uint64_t step; /* every size is a multiple of it */
} Sizes;

/* Sizes that share a verdict, from the one that was asked about up to `to`. */
typedef struct {
    enum { SIZE_SERVES, SIZE_UNKNOWN, SIZE_FAILS } verdict;
    uint64_t to;
    size_t trace; /* for unknown sizes, a trace that they have not been tried on */
} Stretch;

Sizes sizes_make(size_t trace_count, uint64_t step);
void sizes_free(Sizes *sizes);

/* A failure outranks an earlier note that the same size serves. */
void sizes_note(Sizes *sizes, size_t trace, Arenas arenas);

Stretch sizes_at(const Sizes *sizes, uint64_t size);

/* Each returns a size from `from` to `to`, or 0 if it knows none. */
uint64_t sizes_first_serving(const Sizes *sizes, uint64_t from, uint64_t to);
uint64_t sizes_last_failing(const Sizes *sizes, uint64_t from, uint64_t to);

#endif
