/* Takes the stack of each allocation for `record --stacks`. mmsim preloads libunwind and gcc's
 * unwinder only then, so a plain recording neither needs nor loads them. */
#ifndef SIM_RECORD_RECORDER_UNWINDER_H
#define SIM_RECORD_RECORDER_UNWINDER_H

#include <stdbool.h>

extern bool keeps_stacks;

void unwinder_start(void);

/* Locks the journal and notes the calling thread's stack in it, for the allocation that is noted
 * next. `caller` is the address to which the allocating function returns. */
void lock_with_stack(const void *caller);

#endif
