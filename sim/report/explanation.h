/* Writes what `explain` has found. */
#ifndef SIM_REPORT_EXPLANATION_H
#define SIM_REPORT_EXPLANATION_H

#include "sim/waste/explanation.h"

#include <stdio.h>

/* For each trace, the results have one for each explanation. */
typedef struct {
    const Results *results;
    Explanation *items;
    size_t count;
    bool with_time;
} Explanations;

static inline const Result *explained_result(const Explanations *all, size_t allocator,
                                             size_t trace)
{
    return &all->results->items[trace * all->count + allocator];
}

/* Two allocators are compared on one screen. Otherwise each gets a screen. */
void write_explanations(FILE *out, const Explanations *all);
void write_explanations_json(FILE *out, const Explanations *all);

#endif
