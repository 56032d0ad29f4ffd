/* Works out from the finished library where the memory of the user's code comes from. */
#ifndef SIM_ADAPTER_BUILD_MEMORY_H
#define SIM_ADAPTER_BUILD_MEMORY_H

#include "sim/adapter/guess/selection.h"

/* Tells the worker which arrays may hold the heap, and words the subject's `memory` and its
 * `size_constant` for messages. */
void find_memory(Subject *subject, const Selection *selection, const Symbols *symbols);

#endif
