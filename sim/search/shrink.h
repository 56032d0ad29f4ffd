/* Cuts a failing trace down to one from which no operation can be removed. */
#ifndef SIM_SEARCH_SHRINK_H
#define SIM_SEARCH_SHRINK_H

#include "sim/supervisor/stages.h"

typedef struct {
    const Subject *subject;
    Plan plan;
    double seconds; /* the time for the search, after the first replay; 0 for no limit */
    const volatile sig_atomic_t *interrupted; /* the search ends once this points to nonzero */
    bool simplifies; /* it also makes each call as plain as the failure allows */

    /* If it is set, this decides whether a failed replay shows the same thing as the first. */
    bool (*is_alike)(void *context, const Task *task);
    void *context;

    size_t attempts; /* filled in */
    bool cut_short;  /* filled in: the search was ended before it had tried everything */
} Shrinking;

/* Replaces `*trace` by the smallest one found that fails in the same way. It is an error if the
 * trace does not fail. */
bool shrink_trace(Shrinking *shrinking, Trace *trace, Error *error);

/* Returns a copy without these operations, which are counted from 1 and in order. An allocation
 * takes the rest of its block with it. */
Trace trace_without(const Trace *trace, const size_t *ops, size_t count);

#endif
