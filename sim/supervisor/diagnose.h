/* Further replays of the user's failed code, which show what would help. */
#ifndef SIM_SUPERVISOR_DIAGNOSE_H
#define SIM_SUPERVISOR_DIAGNOSE_H

#include "sim/supervisor/task.h"

/* If the task has failed and a trial shows a way, sets its remedy and its failure's advice. */
bool diagnose(Task *task, Error *error);

/* Checks a trace without a word, and sets `*passes`. False means that mmsim itself could not go on.
 */
bool try_quietly(const Trace *trace, const Subject *subject, const Plan *plan, bool *passes,
                 Error *error);

#endif
