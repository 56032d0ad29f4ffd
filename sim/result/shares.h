/* The share of the heap that each cause of waste takes, over the results of one allocator. */
#ifndef SIM_RESULT_SHARES_H
#define SIM_RESULT_SHARES_H

#include "sim/result/result.h"

/* These are means over the traces. Together they make 1. */
typedef struct {
    size_t traces;
    double live;
    double causes[CAUSES];
    const Result *worst[CAUSES]; /* where each cause takes its largest share */
} Shares;

const char *cause_name(Cause cause);  /* as in JSON */
const char *cause_words(Cause cause); /* for people */

static inline bool has_causes(const Result *result)
{
    return result->figures.peak_heap > 0 && !isnan(result->figures.causes[CAUSE_OTHER]);
}

/* Returns whether a result is in the means. As in a summary, every allocator's means are over the
 * same traces, and the lab's weights apply unless they would leave none. */
bool counts_in_shares(const Results *results, const Result *result);

Shares shares_of(const Results *results, const char *allocator);

#endif
