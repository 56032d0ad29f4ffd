/* Chooses allocators by the one that a trace was recorded on. Only a system allocator's name is
 * taken from a trace, and never a path, so a trace cannot make mmsim load code. */
#ifndef SIM_CLI_RECORDED_ALLOCATOR_H
#define SIM_CLI_RECORDED_ALLOCATOR_H

#include "sim/cli/replays.h"

/* Puts it in place of the default allocator, unless the flags ask for one or for a heap of ours. */
void default_to_recorded_allocator(ReplaySet *set, const Trace *trace);

/* Adds it, and each of the usual trials on top of its settings. */
void add_recorded_allocator(Subjects *subjects, const Recorded *recorded);

/* Returns whether variables in the environment are enough to move the program to this allocator. */
bool can_switch_to(const Subject *subject, const char *present, const char *own_settings);

#endif
