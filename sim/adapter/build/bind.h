/* Reads an adapter's calls, finds the functions that they name, and checks each argument against
 * the function's types. A mistake in a call is named here, before the compiler could stumble over
 * it. */
#ifndef SIM_ADAPTER_BUILD_BIND_H
#define SIM_ADAPTER_BUILD_BIND_H

#include "sim/adapter/build/assembly.h"

/* Fills in the assembly's calls. */
bool bind_calls(Assembly *assembly);

#endif
