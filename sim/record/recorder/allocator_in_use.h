/* Finds out which allocator serves this process, and with which settings. A forked child inherits
 * both, so they lie outside the journal. */
#ifndef SIM_RECORD_RECORDER_ALLOCATOR_IN_USE_H
#define SIM_RECORD_RECORDER_ALLOCATOR_IN_USE_H

#include "sim/record/ring.h"

extern AllocatorInUse allocator_in_use;

/* `next_malloc` is the address of the malloc that we pass calls on to. */
void find_allocator_in_use(const void *next_malloc);

/* Notes a call of mallopt that has succeeded. */
void note_parameter(int parameter, int value);

#endif
