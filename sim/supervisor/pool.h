/* Runs workers side by side, and holds them to their limits. */
#ifndef SIM_SUPERVISOR_POOL_H
#define SIM_SUPERVISOR_POOL_H

#include "sim/supervisor/task.h"

#include <signal.h>

typedef struct {
    size_t jobs; /* workers at once; timed stages always run alone, and on one core */
    void (*progress)(void *context, const Task *starting, Stage stage);
    void *context;
    const volatile sig_atomic_t *stop; /* if this points to nonzero, the workers are killed */
} Pool;

/* Runs one stage, for the tasks that have not failed. */
bool pool_run_stage(const Pool *pool, Task *tasks, size_t count, Stage stage, Error *error);

/* Runs STAGE_CHECK_AND_SPACE. Where an init function was given a buffer that turns out too small,
 * it tries a larger one. */
bool pool_check(const Pool *pool, Task *tasks, size_t count, Error *error);

#endif
