/* Sends the code's calls for the system's memory to the worker, which counts them as its heap. */
#ifndef SIM_ADAPTER_BUILD_WRAPPERS_H
#define SIM_ADAPTER_BUILD_WRAPPERS_H

#include "sim/adapter/guess/selection.h"

/* Adds the flags for the linker. C++ also needs its operators new and delete replaced. Then it
 * returns C source for that, which the caller frees, and otherwise NULL. */
char *add_wrappers(const Selection *selection, bool is_cxx, size_t pointer_size, Strings *flags);

#endif
