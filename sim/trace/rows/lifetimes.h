/* Turns rows that give a block's start and end into calls. */
#ifndef SIM_TRACE_ROWS_LIFETIMES_H
#define SIM_TRACE_ROWS_LIFETIMES_H

#include "sim/trace/builder.h"
#include "sim/trace/rows/row.h"

typedef struct {
    double start, end; /* counted from the first row's start, so that large times stay exact */
    uint64_t size;
    uint32_t line;
    uint32_t align_log; /* plus 1, or 0 */
} Lifetime;

/* All zeros is an empty set. */
typedef struct {
    VECTOR(Lifetime) rows;
    long double origin;
    size_t ending;      /* the rows that have an end */
    size_t like_ranges; /* those whose end less their start is their size */
    OddLines empty;     /* those that end where they start */
} Lifetimes;

/* These set the input's error if they fail. */
bool lifetimes_add(Lifetimes *lifetimes, Input *input, TimeMarks *marks, Row *row);

/* Adds the calls in the order of time, unless the input has failed, and frees the rows. */
void lifetimes_finish(Lifetimes *lifetimes, Input *input, const TimeMarks *marks, Builder *builder);

#endif
