/* Finds the moment at which most is pinned. */
#ifndef SIM_BLAME_MOMENT_H
#define SIM_BLAME_MOMENT_H

#include "sim/blame/census.h"

/* Returns the number of operations before the program's final teardown; all, if it has none. */
size_t teardown_start(const Trace *trace);

/* Chooses among a scan's looks. If far more is pinned at a look
 * that belongs to the teardown, `passed_over` gets that one. */
size_t most_pinned_moment(const Trace *trace, const Looks *looks, size_t teardown,
                          CensusTotals *passed_over);

#endif
