/* What became of one result since its baseline. */
#ifndef SIM_RESULT_CHANGE_H
#define SIM_RESULT_CHANGE_H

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

/* The figure that a verdict is about. */
typedef enum { BY_HEAP, BY_RESIDENT, BY_INSTRUCTIONS } Criterion;

/* Borrows from both sets of results. */
typedef struct {
    Verdict verdict;
    const Result *now;    /* NULL if missing */
    const Result *before; /* NULL if new */
    Criterion by;
} Change;

typedef VECTOR(Change) Changes;

#endif
