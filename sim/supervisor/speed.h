/* Times the tasks of one trace against each other, and stores their speeds. */
#ifndef SIM_SUPERVISOR_SPEED_H
#define SIM_SUPERVISOR_SPEED_H

#include "sim/supervisor/pool.h"

/* Runs the timed stages that the tasks' plans ask for. False means that mmsim cannot go on. */
bool measure_speeds(const Pool *pool, Task *tasks, size_t count, Error *error);

#endif
