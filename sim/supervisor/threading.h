/* Decides how a replay follows its trace's threads, and says where a figure does not. */
#ifndef SIM_SUPERVISOR_THREADING_H
#define SIM_SUPERVISOR_THREADING_H

#include "sim/subject/subject.h"
#include "sim/trace/trace.h"

const char *thread_mode_name(ThreadMode mode);

/* Settles the plan's mode and pace, once it is known what it is to measure. */
void settle_threads(const Trace *trace, const Subject *subject, Plan *plan, Strings *notices);

/* Warns if the threads of a parallel replay had to share cores. */
void note_threads_at_once(const Trace *trace, size_t count, Strings *notices);

#endif
