/* Joins the results of several runs or machines. */
#ifndef SIM_MERGE_H
#define SIM_MERGE_H

#include "sim/result/result.h"

/* All zeros is an empty one. */
typedef struct {
    Results results;
    Strings origins; /* of each result */
} Merger;

/* Takes the results over, and leaves `results` empty. */
void merger_add(Merger *merger, Results *results, const char *origin);

/* Returns them all, with those of one trace together. Where two origins have one allocator on one
 * trace, that allocator's name says the origin everywhere, so that no mean mixes them. */
Results merger_finish(Merger *merger);

#endif
