/* Chooses the moments at which a pass looks at the heap. */
#ifndef SIM_WORKER_PASSES_SCHEDULE_H
#define SIM_WORKER_PASSES_SCHEDULE_H

#include "sim/worker/passes/passes.h"

/* The operations after which to look, ascending and counted from 1. The caller frees `ops`. */
typedef struct {
    size_t *ops;
    size_t count;
    size_t next;
} Schedule;

/* The trace is cut into equal stretches, and each is looked at where the most is live, so that no
 * spike falls between two looks. The peak of the heap and the end are looked at too. */
Schedule make_schedule(const Calls *calls, const Checked *checked, uint64_t wanted);

/* This must be asked of every operation in turn. */
static inline bool is_due(Schedule *schedule, size_t op)
{
    const size_t first = schedule->next;
    while (schedule->next < schedule->count && schedule->ops[schedule->next] == op)
        schedule->next++;
    return schedule->next > first;
}

#endif
