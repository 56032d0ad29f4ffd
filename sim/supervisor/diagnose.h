/* Further replays of the user's failed code, which show what would help. */
#ifndef SIM_SUPERVISOR_DIAGNOSE_H
#define SIM_SUPERVISOR_DIAGNOSE_H

#include "sim/supervisor/task.h"

/* If the task has failed and a trial shows a way, sets its remedy and its failure's advice. */
bool diagnose(Task *task, Error *error);

#endif
