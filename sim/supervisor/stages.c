/* The order of a task's stages, and the further replays that some of them need. */
#include "sim/supervisor/stages.h"

#include "sim/supervisor/diagnose.h"
#include "sim/supervisor/instructions.h"
#include "sim/supervisor/speed.h"

enum { FEWEST_RESIDENT_RUNS = 3, MOST_RESIDENT_RUNS = 9 };

static const double resident_budget_seconds = 3;

/* An allocator that gives memory back on a timer, or places it by chance, takes another amount in
 * each run. No built-in does. */
static bool wants_resident_run(const Task *task, size_t runs)
{
    const Figures *figures = &task->result.figures;
    const double spent = task->seconds - task->check_seconds;
    const bool varies = figures->peak_resident > 1.01 * figures->peak_resident_low;
    return task->result.status == STATUS_OK && !isnan(figures->peak_resident) &&
           task->subject->spec.backend != BACKEND_BUILTIN && !task->plan.process.in_process &&
           runs < (varies ? MOST_RESIDENT_RUNS : FEWEST_RESIDENT_RUNS) &&
           spent < resident_budget_seconds && task_can_afford(task, spent / (double)runs);
}

static bool measure_resident(const Pool *pool, Task *tasks, size_t count, Error *error)
{
    bool going = pool_run_stage(pool, tasks, count, STAGE_RESIDENT, error);
    for (size_t i = 0; i < count; i++) {
        for (size_t runs = 1; going && wants_resident_run(&tasks[i], runs); runs++)
            going = pool_run_stage(pool, &tasks[i], 1, STAGE_RESIDENT, error);
    }
    return going;
}

/* A crash ends the worker before it has drawn anything. So the calls before it are replayed again.
 */
static bool recover_history(Task *task, Error *error)
{
    Result *result = &task->result;
    const ViewPlan *views = &task->plan.views;
    if (result->status < STATUS_INVALID || result->failure->kind == KIND_SLOW ||
        task->fault.op < 2 || (views->samples == 0 && views->heap_views == 0) ||
        result->history.samples.count > 0 || result->history.heap_views.count > 0 ||
        task->plan.process.in_process)
        return true;
    Trace before = *task->trace;
    before.op_count = task->fault.op - 1;
    Plan plan = task->plan;
    plan.views.moment = before.op_count;
    plan.check.keep_globals = false;
    plan.check.precedes_fault = true;
    plan.process.quiet = true;
    Task again = task_make(&before, task->subject, &plan);
    const bool ran = pool_run_stage(&(Pool){0}, &again, 1, STAGE_CHECK_AND_SPACE, error);
    const Result failed = *result;
    result->history = again.result.history;
    result->free_sizes = again.result.free_sizes;
    again.result.history = failed.history;
    again.result.free_sizes = failed.free_sizes;
    task_free(&again);
    return ran;
}

bool pool_run(const Pool *pool, Task *tasks, size_t count, Error *error)
{
    bool going = pool_check(pool, tasks, count, error);
    for (size_t i = 0; going && i < count; i++)
        going = diagnose(&tasks[i], error) && recover_history(&tasks[i], error);
    going = going && measure_resident(pool, tasks, count, error) &&
            count_instructions(pool, tasks, count, error);
    for (size_t first = 0, end = 0; going && first < count; first = end) {
        while (end < count && tasks[end].trace == tasks[first].trace)
            end++;
        going = measure_speeds(pool, &tasks[first], end - first, error);
    }
    return going;
}
