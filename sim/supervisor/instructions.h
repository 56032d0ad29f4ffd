/* Counts the instructions that allocators execute. */
#ifndef SIM_SUPERVISOR_INSTRUCTIONS_H
#define SIM_SUPERVISOR_INSTRUCTIONS_H

#include "sim/supervisor/pool.h"

/* Does so for the tasks that ask for it. If a count fails, its task gets a notice and keeps its
 * status, since the cause may lie in valgrind. False means that mmsim itself cannot go on. */
bool count_instructions(const Pool *pool, Task *tasks, size_t count, Error *error);

#endif
