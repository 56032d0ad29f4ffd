/* Replays the user's failed code under the flags that its diagnosis advises, so that there are
 * figures to show beside the failure. The failure itself is never changed. */
#ifndef SIM_SUPERVISOR_RETRY_H
#define SIM_SUPERVISOR_RETRY_H

#include "sim/supervisor/pool.h"

typedef struct {
    char flags[64]; /* such as "--align 8" */
    Task task;      /* the replay as those flags would make it */
} Retry;

typedef VECTOR(Retry) RetryList;

/* Appends a replay for each flag that helps, with the flags before it. An alignment that the user
 * has given is kept, and so is the target if `keep_target` is set. The caller frees the tasks.
 * False means that mmsim itself could not go on. */
bool retry_task(const Pool *pool, const Task *failed, bool keep_target, RetryList *list,
                Error *error);

#endif
