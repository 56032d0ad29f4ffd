/* Runs a worker under callgrind, and reads what it has counted. */
#ifndef SIM_SUPERVISOR_CALLGRIND_H
#define SIM_SUPERVISOR_CALLGRIND_H

#include "sim/base/memory.h"

/* Appends the words that come before the worker's own command. The counts will go to `profile`. */
void callgrind_command(Strings *command, int profile);

/* Sets the variables that make the count repeatable. Only a native worker can have its clock
 * stilled. */
bool callgrind_environment(bool is_native);

/* Returns the instructions outside mmsim's loop, or NaN if the file does not have the replay. */
double callgrind_instructions(int profile);

#endif
