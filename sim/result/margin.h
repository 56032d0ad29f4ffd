/* From the arenas that some runs of a program needed, this judges what further runs may need. */
#ifndef SIM_RESULT_MARGIN_H
#define SIM_RESULT_MARGIN_H

#include "sim/result/result.h"

typedef struct {
    size_t logs; /* Those that make the same calls count as one. */
    bool needs_differ;
    double share; /* to add to the largest need; it is NaN where the logs cannot tell */

    /* Each log is left out in turn, and the margin is worked out from the others. This is the
     * number of logs that were then served. It is NaN with fewer than three. */
    double served_unseen;
} Margin;

/* Takes one allocator's results from `fit`. */
Margin margin_for(const Results *results);

#endif
