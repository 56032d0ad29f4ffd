/* Runs the workers of one stage side by side. */
#ifndef SIM_SUPERVISOR_POOL_H
#define SIM_SUPERVISOR_POOL_H

#include "sim/supervisor/watch.h"

/* Runs one stage, for the tasks that have not failed. */
bool pool_run_stage(const Pool *pool, Task *tasks, size_t count, Stage stage, Error *error);

/* Runs STAGE_CHECK_AND_SPACE. Where an init function was given a buffer that turns out too small,
 * it tries a larger one. */
bool pool_check(const Pool *pool, Task *tasks, size_t count, Error *error);

#endif
