/* sim/blame finds the sites whose blocks hold a heap.
 *
 * It replays the trace to check it, to find the moment (moment.c) and the trend (trend.c), to list
 * the blocks and holes of that moment and charge the holes to sites (charges.c), and then once
 * without the blocks of each of the first sites. */
#ifndef SIM_BLAME_BLAME_H
#define SIM_BLAME_BLAME_H

#include "sim/blame/findings.h"
#include "sim/explain/sites.h"
#include "sim/supervisor/task.h"

typedef struct {
    MomentKind kind; /* MOMENT_MOST_PINNED gives way to a failure */
    uint64_t op;     /* for MOMENT_GIVEN */
} MomentChoice;

typedef struct {
    MomentChoice at;
    SiteRules rules;
} BlameRequest;

/* Runs a new task, which then holds the result of the checked replay, and makes the findings. The
 * caller frees those, even after a failure. */
bool blame(const BlameRequest *request, Task *task, Findings *findings, Error *error);

#endif
