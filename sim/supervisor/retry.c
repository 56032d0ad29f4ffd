#include "sim/supervisor/retry.h"

#include "sim/supervisor/stages.h"

#include <stdio.h>

/* Changes the plan or the subject as the task's remedy says. Returns false if it may not. */
static bool apply_remedy(const Task *task, const Task *failed, bool keep_target, Plan *plan,
                         const Subject **subject)
{
    const Remedy *remedy = &task->remedy;
    if (remedy->align && !failed->plan.heap.align_is_given) {
        plan->heap.align = remedy->align;
        plan->heap.align_is_given = true;
    } else if (remedy->for_i386 && !keep_target) {
        *subject = remedy->for_i386;
        plan->heap.low = failed->plan.heap.low;
    } else if (remedy->low_heap) {
        plan->heap.low = true;
    } else {
        return false;
    }
    return true;
}

static void name_flags(const Task *failed, Retry *retry)
{
    const Task *task = &retry->task;
    char align[32] = "";
    if (task->plan.heap.align_is_given && !failed->plan.heap.align_is_given)
        snprintf(align, sizeof align, " --align %zu", task->plan.heap.align);
    char *flags =
        must_format("%s%s%s", align, task->subject != failed->subject ? " --target i386" : "",
                    task->plan.heap.low != failed->plan.heap.low ? " --low-heap" : "");
    snprintf(retry->flags, sizeof retry->flags, "%s", flags + strspn(flags, " "));
    free(flags);
}

/* One remedy may bring the next failure to light. The loop ends, since the alignment only falls,
 * and nothing but the alignment is diagnosed in a 32-bit build. */
bool retry_task(const Pool *pool, const Task *failed, bool keep_target, RetryList *list,
                Error *error)
{
    Plan plan = failed->plan;
    plan.heap.buffer = 0;
    plan.process.quiet = true; /* The first replay has shown what the code prints. */
    const Subject *subject = failed->subject;
    for (const Task *last = failed; apply_remedy(last, failed, keep_target, &plan, &subject);) {
        /* A replay that was only misaligned again has nothing more to show. */
        if (last != failed && last->remedy.align)
            task_free(&list->items[--list->count].task);
        PUSH(*list, (Retry){.task = task_make(failed->trace, subject, &plan)});
        Retry *retry = END_OF(*list) - 1;
        name_flags(failed, retry);
        if (!pool_run(pool, &retry->task, 1, error))
            return false;
        last = &retry->task;
    }
    return true;
}
