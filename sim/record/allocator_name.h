/* Names a recorded process's allocator and its settings as -a would. */
#ifndef SIM_RECORD_ALLOCATOR_NAME_H
#define SIM_RECORD_ALLOCATOR_NAME_H

#include "sim/record/ring.h"
#include "sim/trace/recorded.h"

/* Fills in `allocator`, `own_settings` and `other_settings`. An allocator that mmsim does not know
 * is named by its path. */
void name_allocator(const AllocatorInUse *in_use, Recorded *recorded);

#endif
