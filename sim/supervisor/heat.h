/* A heat: a new worker for each of some tasks, and rounds in which each has one turn on the core.
 */
#ifndef SIM_SUPERVISOR_HEAT_H
#define SIM_SUPERVISOR_HEAT_H

#include "sim/supervisor/watch.h"

typedef struct {
    Task **tasks; /* in the order of their turns */
    size_t count;
    const Task *anchor;  /* all are compared with it, so the heat ends when it has had its turns */
    size_t fewest_turns; /* unless one turn takes a second */
    double seconds;      /* a task gets no further turn once its turns have taken this long */
} Heat;

/* Appends the time of each turn to its task's `turns`. False means that mmsim cannot go on. */
bool run_heat(const Pool *pool, const Heat *heat, Error *error);

#endif
