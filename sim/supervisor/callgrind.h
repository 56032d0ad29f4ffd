/* Runs a worker under callgrind, and reads what it has counted. */
#ifndef SIM_SUPERVISOR_CALLGRIND_H
#define SIM_SUPERVISOR_CALLGRIND_H

#include "sim/base/memory.h"

/* Appends the words that come before the worker's own command. The counts will go to `profile`. */
void callgrind_command(Strings *command, int profile);

/* Sets the variables that make the count repeatable. Only a native worker can have its clock
 * stilled. */
bool callgrind_environment(bool is_native);

/* How often the instruction at an address of a file was executed. */
typedef void InstructionVisit(void *context, const char *file, const char *function,
                              uint64_t address, uint64_t count);

/* Returns the instructions outside mmsim's loop, or NaN if the file does not have the replay. They
 * are shown to `visit`, unless that is NULL. */
double callgrind_instructions(int profile, InstructionVisit *visit, void *context);

#endif
