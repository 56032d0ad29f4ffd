/* Results against a baseline. */
#ifndef SIM_RESULT_COMPARE_H
#define SIM_RESULT_COMPARE_H

#include "sim/result/change.h"

/* One allocator's speed, as a ratio to the reference, over the traces that both sets have timed. */
typedef struct {
    const char *allocator;
    size_t traces;
    size_t left_out; /* traces that failed, changed or have no speed on one side */
    double before;   /* geometric means */
    double now;
    double kept;      /* the share of its speed that it has kept, as the verdict takes it */
    double tolerance; /* the loss that was allowed */
    bool too_noisy;   /* the noise of the measurements has raised that */
    Verdict verdict;  /* VERDICT_NEW if there are no such traces */
} SpeedChange;

typedef struct {
    Changes changes; /* first one for each current result, in their order */
    VECTOR(SpeedChange) speeds;
    size_t counts[VERDICTS];
    size_t compared;               /* current results with a counterpart that made the same calls */
    const Change *other_toolchain; /* the first that two toolchains have counted, or NULL */
    const char *fault;             /* NULL, or why the comparison shows nothing and must not pass */
} Comparison;

/* A tolerance for speed that stands for the least one that the evidence allows. */
#define USUAL_SPEED_TOLERANCE (-1.0)

typedef struct {
    double space; /* the share of its utilization that a result may lose */
    double speed; /* likewise; NaN leaves speed out */
    bool gates_resident;
    double resident; /* the share by which peak resident bytes may grow */
    bool gates_instructions;
    double instructions; /* likewise */
} Tolerance;

Comparison compare_results(const Results *now, const Results *baseline, Tolerance tolerance);
void comparison_free(Comparison *comparison);

/* Whether the change fails a gate: it is worse, or a failure that the baseline does not know. */
bool is_regression(const Change *change);
size_t count_regressions(const Comparison *comparison);

/* Returns by how much the figure that the verdict is about has grown, in its own unit and as a
 * share. Both are NaN unless both results have that figure and the same status. */
double change_in_units(const Change *change);
double change_as_share(const Change *change);

/* Lists the changes that are not VERDICT_SAME: the regressions first, then by verdict, and within
 * each the largest first. A failure counts as larger than any loss. The caller frees `items`. */
Changes changes_by_size(const Comparison *comparison);

const char *verdict_name(Verdict verdict);

#endif
