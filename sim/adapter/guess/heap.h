/* Guesses from the chosen files' symbols where the heap comes from, and how its blocks are aligned.
 */
#ifndef SIM_ADAPTER_GUESS_HEAP_H
#define SIM_ADAPTER_GUESS_HEAP_H

#include "sim/adapter/guess/selection.h"

/* Returns whether the code has no heap of its own in sight, so that one must be handed to it. */
bool lacks_memory(const Selection *selection);

/* Takes two symbols that nothing defines for the ends of the heap, if they are named so. */
void guess_heap_symbols(const Selection *selection);

/* Lists the sources of memory. The start-up must be settled. */
void guess_memory(const Selection *selection);

/* Finds the alignment and the largest buffer that the code or its kit declares. */
void guess_limits(const Selection *selection);

#endif
