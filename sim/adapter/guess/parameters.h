/* Finds values for the parameters that no trace supplies, such as a policy or a number of bins. The
 * user may give them after the path, as in "pool.c:bins=8,policy=BEST". */
#ifndef SIM_ADAPTER_GUESS_PARAMETERS_H
#define SIM_ADAPTER_GUESS_PARAMETERS_H

#include "sim/adapter/guess/project.h"
#include "sim/adapter/guess/reading.h"

/* Fills in the values of the reading's calls, and notes those that the user did not give. A value
 * that is not given is the one in the code's own call of the function, or false for a bool, or the
 * first constant for an enum. Any that this leaves open is a doubt. */
void settle_parameters(Project *project, Reading *reading);

/* Leaves the adapter only the macros that its files define. Fails for a value that is neither one
 * of those nor a parameter. `reading` may be NULL. */
bool settle_macros(Project *project, const Reading *reading);

#endif
