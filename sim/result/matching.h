/* Finds each result's counterpart in a baseline. */
#ifndef SIM_RESULT_MATCHING_H
#define SIM_RESULT_MATCHING_H

#include "sim/result/change.h"

/* Lists the changes, without verdicts for the current results. */
void pair_up(Changes *changes, const Results *now, const Results *baseline);

/* Returns whether the two replayed the same calls. */
bool same_content(const Result *a, const Result *b);

#endif
