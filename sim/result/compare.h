/* Results against a baseline. */
#ifndef SIM_COMPARE_H
#define SIM_COMPARE_H

#include "sim/result/result.h"

/* In the order in which they are shown. */
typedef enum {
    VERDICT_WORSE,
    VERDICT_BETTER,
    VERDICT_CHANGED,
    VERDICT_NEW,
    VERDICT_MISSING,
    VERDICT_SAME,
    VERDICTS
} Verdict;

/* Borrows from both sets of results. */
typedef struct {
    Verdict verdict;
    const Result *now;    /* NULL if missing */
    const Result *before; /* NULL if new */
} Change;

/* One allocator's speed, as a ratio to the reference, over the traces that both sets have timed. */
typedef struct {
    const char *allocator;
    size_t traces;
    double before; /* geometric means */
    double now;
    Verdict verdict;
} SpeedChange;

typedef struct {
    VECTOR(Change) changes; /* first one for each current result, in their order */
    VECTOR(SpeedChange) speeds;
    size_t counts[VERDICTS];
} Comparison;

typedef struct {
    double space; /* the share of its utilization that a result may lose */
    double speed; /* likewise; NaN leaves speed out */
} Tolerance;

Comparison compare_results(const Results *now, const Results *baseline, Tolerance tolerance);
void comparison_free(Comparison *comparison);

const char *verdict_name(Verdict verdict);

#endif
