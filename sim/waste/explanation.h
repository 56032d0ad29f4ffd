/* All that `explain` has found out about one allocator. */
#ifndef SIM_WASTE_EXPLANATION_H
#define SIM_WASTE_EXPLANATION_H

#include "sim/waste/changes.h"
#include "sim/waste/profile.h"

typedef struct {
    const Subject *subject;
    VECTOR(Study) studies; /* one for each trace, in the order of the results */

    /* Time is explained on the one trace whose calls took longest. */
    size_t slowest;
    Trace profiled; /* its first calls; the path is NULL while there is none */
    Plan plan;      /* of its replay */
    CodeProfile profile;
    double model_instructions; /* of LISTS_ALLOCATOR on the same calls; 0 if they are not counted */
} Explanation;

#define LISTS_ALLOCATOR "segregated"

/* Adds the study of the next trace. `model` is as for weigh_changes. */
bool explanation_add(Explanation *explanation, Task *task, const Subject *model, Error *error);

/* Profiles the slowest trace. `lists` is LISTS_ALLOCATOR. */
bool explanation_profile(Explanation *explanation, const Subject *lists, Strings *notices,
                         Error *error);

void explanation_free(Explanation *explanation);

/* Returns whether malloc, or else free, takes clearly longer among many blocks than among few. */
bool cost_grows(const Costs *costs, bool of_free);

#endif
