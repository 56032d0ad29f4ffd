/* What the parent can add to a failure of the user's code once the worker is gone. */
#ifndef SIM_DIAGNOSE_H
#define SIM_DIAGNOSE_H

#include "sim/replay/pool.h"

/* Turns the outcome's code addresses into functions and lines, with addr2line. */
void locate_calls(const Subject *subject, const Outcome *outcome, Failure *failure);

/* Tries a failed task again on a heap below 4 GiB, and if that helps, says so in its advice. */
bool suspect_short_pointers(Task *task, Error *error);

#endif
