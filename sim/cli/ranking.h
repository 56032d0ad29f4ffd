/* `-a system` asks which allocator and settings would make a program smallest. */
#ifndef SIM_CLI_RANKING_H
#define SIM_CLI_RANKING_H

#include "sim/result/result.h"
#include "sim/subject/subject.h"

/* Sorts each trace's results by resident bytes, the fewest first. */
void rank_by_resident(Results *results);

/* Says for each trace what would make its program smaller, how to confirm that, and how to use it.
 * The subjects list the plainer settings first. */
void print_advice(const Results *results, const Subjects *subjects);

#endif
