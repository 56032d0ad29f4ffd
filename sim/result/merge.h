/* Joins the results of several runs or machines. */
#ifndef SIM_RESULT_MERGE_H
#define SIM_RESULT_MERGE_H

#include "sim/result/result.h"

/* A Merger that is all zeros is empty. */
typedef struct {
    Results results;
    Strings origins; /* of each result */
} Merger;

/* Where traces of different folders have the same key, this makes their whole paths their keys. */
void separate_same_names(Results *results);

/* Takes the results over, and leaves `results` empty. */
void merger_add(Merger *merger, Results *results, const char *origin);

/* Returns all results, with those of one trace next to each other. If two origins have the same
 * allocator on the same trace, the origin is added to that allocator's name, so no mean mixes them.
 */
Results merger_finish(Merger *merger);

#endif
