/* Finds values for the parameters that no trace supplies, such as a policy or a number of bins. The
 * user may give them after the path, as in "pool.c:bins=8,policy=BEST". */
#ifndef SIM_ADAPTER_GUESS_PARAMETERS_H
#define SIM_ADAPTER_GUESS_PARAMETERS_H

#include "sim/adapter/guess/project.h"
#include "sim/adapter/guess/reading.h"

/* Returns the length of the path in a value of -a. Anything after that is ":KEY=VALUE,...". */
size_t path_length(const char *text);

/* Fills in the values of the reading's calls, and notes those that the user did not give. A value
 * that is not given is the one in the code's own call of the function, or false for a bool, or the
 * first constant for an enum. Fails, saying what to add, if that leaves any open. */
bool settle_parameters(Subject *subject, Project *project, Reading *reading, Error *error);

#endif
