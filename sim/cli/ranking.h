/* `-a system` asks which allocator and settings would make a program smallest. */
#ifndef SIM_CLI_RANKING_H
#define SIM_CLI_RANKING_H

#include "sim/result/result.h"
#include "sim/subject/subject.h"

/* Sorts each trace's results by resident bytes, the fewest first. */
void rank_by_resident(Results *results);

/* Names the system allocator that holds least over all the traces, and prints how to use it.
 * The subjects list the plainer settings first, so in a tie it advises the first. */
void print_best_to_paste(const Results *results, const Subjects *subjects);

#endif
