/* The order of a task's stages, and the further replays that some of them need. */
#include "sim/supervisor/stages.h"

#include "sim/base/core.h"
#include "sim/subject/subjects.h"
#include "sim/supervisor/diagnose.h"
#include "sim/worker/passes/sampling.h"

enum { COLD_REPLAYS = 5 };

static const double cold_budget_seconds = 0.5;

/* Our heaps keep their pages between timed replays. A system allocator has settings for that too,
 * but they make some calls far slower, so it is timed both with and without them. */
static bool time_warm(const Pool *pool, Task *task, Error *error)
{
    const Subject *usual = task->subject;
    Subject keeping = *usual;
    const bool has_settings = subject_keep_pages(&keeping);
    const bool released = task->plan.measure.method == TIMING_OF_1_0;
    if (released && has_settings && strcmp(usual->name, "libc") == 0)
        task->subject = &keeping;
    bool ran = pool_run_stage(pool, task, 1, STAGE_TIME, error);
    task->subject = usual;
    if (!ran || task->result.status != STATUS_OK || !task->plan.measure.timing)
        return ran;
    Figures *figures = &task->result.figures;
    figures->timing_method = task->plan.measure.method;
    if (released || !has_settings)
        return true;
    Task second = task_make(task->trace, &keeping, &task->plan);
    second.result.figures = *figures;
    ran = pool_run_stage(&(Pool){0}, &second, 1, STAGE_TIME, error);
    if (ran && second.result.status == STATUS_OK &&
        second.result.figures.ops_per_second > figures->ops_per_second)
        *figures = second.result.figures;
    task_free(&second);
    return ran;
}

/* A process can be cold only once, so each sample takes a new one. */
static bool time_cold(const Pool *pool, Task *task, Error *error)
{
    double speeds[COLD_REPLAYS];
    double *speed = &task->result.figures.cold_ops_per_second;
    size_t count = 0;
    for (const double start = task->seconds;
         count < COLD_REPLAYS && task->seconds - start < cold_budget_seconds;) {
        if (!pool_run_stage(pool, task, 1, STAGE_COLD, error))
            return false;
        speeds[count++] = *speed;
    }
    sort_doubles(speeds, count);
    *speed = count ? percentile(speeds, count, 0.5) : NAN;
    return true;
}

bool pool_run(const Pool *pool, Task *tasks, size_t count, Error *error)
{
    bool going = pool_check(pool, tasks, count, error);
    for (size_t i = 0; going && i < count; i++)
        going = diagnose(&tasks[i], error);
    going = going && pool_run_stage(pool, tasks, count, STAGE_RESIDENT, error);
    /* Timed stages run one at a time, and all on one core, since cores may differ in speed.
     * Threads that run in parallel need every core. */
    bool any_parallel = false;
    for (size_t i = 0; i < count; i++)
        any_parallel |= tasks[i].plan.measure.threads == THREADS_PARALLEL;
    const CoreHold hold = any_parallel ? (CoreHold){0} : core_hold();
    for (size_t i = 0; going && i < count; i++)
        going = time_warm(pool, &tasks[i], error) && time_cold(pool, &tasks[i], error);
    core_release(&hold);
    return going;
}
