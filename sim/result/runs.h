/* Repeated runs of a real program on one allocator, and what they add up to. */
#ifndef SIM_RESULT_RUNS_H
#define SIM_RESULT_RUNS_H

#include "sim/result/winner.h"

typedef enum { RUN_PEAK, RUN_FINAL, RUN_SECONDS, RUN_MEASURES } RunMeasure;

/* It has one number for each run in each measure. */
typedef struct {
    Doubles values[RUN_MEASURES];
} Runs;

/* Returns the geometric mean, which has no range if there is only one run. */
Estimate mean_of_runs(const Runs *runs, RunMeasure measure);

/* Gives the result its figures. The runs of `first`, which is named `first_name`, were made in turn
 * with these. It is NULL if it has no figures. */
void take_runs(Result *result, const Runs *runs, const Runs *first, const char *first_name);

/* Lists the results that have figures, in the form that find_winner takes for this measure. `runs`
 * has an entry for each result. The caller frees `items`. */
Summaries summarize_runs(const Results *results, const Runs *runs, RunMeasure measure);

#endif
