/* sim/supervisor is mmsim's side of a replay. It starts workers, watches over them, and turns their
 * facts into results. */
#ifndef SIM_SUPERVISOR_STAGES_H
#define SIM_SUPERVISOR_STAGES_H

#include "sim/supervisor/pool.h"

/* Takes the tasks through every stage that their plans ask for. False means that mmsim itself could
 * not go on. An allocator's failure is a result. The tasks of one trace must be adjacent. */
bool pool_run(const Pool *pool, Task *tasks, size_t count, Error *error);

#endif
