/* Settles on one reading of the project: the one that --functions names, or else the best. */
#ifndef SIM_ADAPTER_GUESS_CHOICE_H
#define SIM_ADAPTER_GUESS_CHOICE_H

#include "sim/adapter/guess/project.h"
#include "sim/adapter/guess/reading.h"

/* Each allocator of a folder is compiled by itself, which takes about a second. */
enum { MOST_RIVALS = 8 };

/* Fails, saying what to add, if there is no reading, or if several files each hold an allocator.
 * Where only the choice of functions is in doubt, it gives the likeliest reading and records the
 * doubt. */
bool choose_reading(Project *project, Reading *reading);

#endif
