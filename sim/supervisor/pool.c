#include "sim/supervisor/pool.h"

static bool wants(const Task *task, Stage stage)
{
    const MeasurePlan *measure = &task->plan.measure;
    return task->result.status == STATUS_OK && (stage != STAGE_RESIDENT || measure->resident) &&
           (stage != STAGE_LATENCY || measure->latency);
}

bool pool_run_stage(const Pool *pool, Task *tasks, size_t count, Stage stage, Error *error)
{
    const size_t jobs = stage_is_timed(stage) ? 1 : MAX(pool->jobs, 1);
    Watch watch = {pool, stage, .error = error};
    bool going = true;
    for (size_t next = 0, running = 0; going && (next < count || running > 0);) {
        if (next == count || running == jobs) {
            going = watch_finish_one(&watch);
            running--;
        } else if (wants(&tasks[next++], stage)) {
            going = watch_start(&watch, &tasks[next - 1]);
            running++;
        }
    }
    watch_close(&watch);
    return going;
}

bool pool_check(const Pool *pool, Task *tasks, size_t count, Error *error)
{
    bool going = pool_run_stage(pool, tasks, count, STAGE_CHECK_AND_SPACE, error);
    for (size_t i = 0; i < count; i++) {
        while (going && task_enlarge_buffer(&tasks[i]))
            going = pool_run_stage(pool, &tasks[i], 1, STAGE_CHECK_AND_SPACE, error);
    }
    return going;
}
