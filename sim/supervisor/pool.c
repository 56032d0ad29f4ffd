#include "sim/supervisor/pool.h"
#include "sim/base/cleanup.h"
#include "sim/base/machine.h"
#include "sim/base/process.h"
#include "sim/base/progress.h"
#include "sim/base/units.h"
#include "sim/supervisor/launch.h"
#include "sim/supervisor/printed.h"
#include "sim/wire/clock.h"
#include "sim/wire/wire.h"
#include "sim/worker/own.h"

#include <sys/wait.h>
#include <unistd.h>

/* A timed worker shares its core with mmsim, so it is looked at less often. */
enum { WATCH_EVERY_NS = 10000000, WATCH_TIMED_EVERY_NS = 250000000 };

enum { QUIET_NS = 250000000 };

/* A worker gets this long to report its own timeout before it is killed. */
static const double grace_seconds = 2;

typedef struct {
    Task *task;
    Worker worker;
    Printed printed;
    uint64_t started;
    size_t op;            /* the operation that it had under way at the last look */
    uint64_t op_since;    /* when it was first seen there */
    bool is_newest;       /* no worker has been started since */
    bool alarmed;         /* it has been told that its call has stalled */
    FaultKind killed_for; /* FAULT_NONE while it has not been killed */
} Running;

typedef VECTOR(Running) RunningWorkers;

static double seconds_spent(const Running *running)
{
    return running->task->seconds + (double)(wall_ns() - running->started) / 1e9;
}

/* Returns for how many seconds the worker has been seen in its present call. */
static double follow_progress(Running *running)
{
    const size_t op = worker_progress(&running->worker);
    const uint64_t now = wall_ns();
    const double seconds = (double)(now - running->op_since) / 1e9;
    if (op == running->op)
        return seconds;
    running->task->longest_call = fmax(running->task->longest_call, seconds);
    running->op = op;
    running->op_since = now;
    return 0;
}

/* A call, or a timed replay, hangs if it has taken far longer than any before it. The time is not
 * too short to tell, since a busy machine may keep a worker waiting. */
static bool is_stuck(Running *running)
{
    const Task *task = running->task;
    const double seconds = follow_progress(running);
    const double longest =
        running->op & LAP_BIT ? fmax(task->seconds, task->longest_call) : task->longest_call;
    return running->alarmed ||
           seconds > fmax(4 * longest, fmin(task->plan.process.timeout / 20, 1));
}

/* Kills each worker that is late, and the largest one if together they are filling the machine. */
static void enforce_limits(const Pool *pool, RunningWorkers *workers)
{
    uint64_t held = 0;
    uint64_t most = 0;
    Running *largest = NULL;
    for (Running *running = workers->items; running != END_OF(*workers); running++) {
        const double timeout = running->task->plan.process.timeout;
        printed_drain(&running->printed, running->worker.printed);
        const double stall = running->task->plan.process.stall;
        const double stalled = follow_progress(running);
        if (stall > 0 && stalled > stall && !running->alarmed)
            running->alarmed = kill(running->worker.pid, SIGALRM) == 0;
        if ((timeout > 0 && seconds_spent(running) > timeout + grace_seconds) ||
            (stall > 0 && stalled > stall + grace_seconds) || (pool->stop && *pool->stop))
            running->killed_for = FAULT_KILLED_FOR_TIME;
        const uint64_t resident = resident_bytes(running->worker.pid);
        held += resident;
        if (resident >= most) {
            most = resident;
            largest = running;
        }
    }
    if (largest && held > machine_memory() / 4 * 3)
        largest->killed_for = FAULT_KILLED_FOR_MEMORY;
    for (size_t i = 0; i < workers->count; i++) {
        if (workers->items[i].killed_for != FAULT_NONE)
            kill(workers->items[i].worker.pid, SIGKILL);
    }
}

/* Most replays are over before anyone could read the number of their operation. */
static void show_operation(const Running *running)
{
    const size_t count = running->task->trace->op_count;
    if (wall_ns() - running->started > QUIET_NS && running->op > 0 && running->op <= count)
        progress_detail("operation %s of %s", show_count(running->op).text, show_count(count).text);
}

static bool collect(Running *running, Stage stage, int status, Error *error)
{
    Task *task = running->task;
    const size_t op = worker_progress(&running->worker);
    /* On a busy machine, the alarm for a stall may reach a worker before it can catch the signal.
     */
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM)
        running->killed_for = FAULT_KILLED_FOR_TIME;
    const Fault fault = {
        running->killed_for   ? running->killed_for
        : WIFSIGNALED(status) ? FAULT_KILLED
                              : FAULT_EXIT,
        .op = op <= task->trace->op_count ? op : 0,
        .number = (uint64_t)(WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status))};
    const Ending ending = {fault, is_stuck(running)};
    task->seconds = seconds_spent(running);
    const bool taken = task_take_facts(task, stage, running->worker.facts, &ending, error);
    printed_drain(&running->printed, running->worker.printed);
    if (stage == STAGE_CHECK_AND_SPACE)
        task->printed = printed_text(&running->printed);
    worker_close(&running->worker);
    return taken;
}

/* Waits until one worker has ended. SIGCHLD is blocked, so none can end unseen. */
static bool finish_one(const Pool *pool, RunningWorkers *workers, const sigset_t *child_ended,
                       Stage stage, Error *error)
{
    const long interval =
        stage == STAGE_TIME || stage == STAGE_COLD ? WATCH_TIMED_EVERY_NS : WATCH_EVERY_NS;
    for (;;) {
        for (size_t i = 0; i < workers->count; i++) {
            Running running = workers->items[i];
            int status = 0;
            if (running.worker.pid && waitpid(running.worker.pid, &status, WNOHANG) == 0)
                continue;
            cleanup_forget_child(running.worker.pid);
            workers->items[i] = workers->items[--workers->count];
            return collect(&running, stage, status, error);
        }
        if (sigtimedwait(child_ended, NULL, &(struct timespec){.tv_nsec = interval}) >= 0)
            continue;
        enforce_limits(pool, workers);
        /* The step on display names the worker that was started last. */
        for (const Running *running = workers->items; running != END_OF(*workers); running++) {
            if (running->is_newest)
                show_operation(running);
        }
    }
}

static Calls calls_for(const Task *task, Stage stage)
{
    const Trace *trace = task->trace;
    const MeasurePlan *measure = &task->plan.measure;
    Calls calls = {.ops = trace->ops,
                   .op_count = trace->op_count,
                   .slot_count = trace->slot_count,
                   .peak_live = trace->peak_live,
                   .peak_op = trace->peak_op,
                   .max_align_log = trace->max_align_log,
                   .callocs = trace->callocs.items,
                   .calloc_count = trace->callocs.count,
                   .threads = trace->columns[COLUMN_THREAD],
                   .ends = trace->thread_ends.items,
                   .has_times = stage == STAGE_RESIDENT && measure->paced,
                   .times = trace->columns[COLUMN_TIME],
                   .has_touched = stage == STAGE_RESIDENT && trace->columns[COLUMN_TOUCHED],
                   .touched = trace->columns[COLUMN_TOUCHED]};
    if ((stage == STAGE_RESIDENT && measure->threads != THREADS_ONE) ||
        (stage == STAGE_TIME && measure->threads == THREADS_PARALLEL)) {
        calls.thread_count = trace->thread_count;
        calls.end_count = trace->thread_ends.count;
    }
    return calls;
}

static bool start_one(RunningWorkers *workers, Task *task, Stage stage, Error *error)
{
    Job job = {stage, task->plan, task->subject->spec, calls_for(task, stage), machine_memory()};
    if (job.allocator.backend == BACKEND_BUILTIN && job.plan.heap.bank_count > 0)
        job.allocator.backend = BACKEND_BANKS;
    if (job.plan.process.timeout > 0)
        job.plan.process.timeout = fmax(job.plan.process.timeout - task->seconds, 0.001);
    /* What the user's code prints straight to the terminal must not run into the progress line. */
    if (job.plan.process.in_process || (job.plan.process.all_output && !job.plan.process.quiet))
        progress_end();
    for (Running *earlier = workers->items; earlier != END_OF(*workers); earlier++)
        earlier->is_newest = false;
    Running running = {
        .task = task, .is_newest = true, .started = wall_ns(), .op_since = wall_ns()};
    if (!worker_launch(&running.worker, &job, task->subject->build.target, error))
        return false;
    PUSH(*workers, running);
    return true;
}

static bool wants(const Task *task, Stage stage)
{
    const MeasurePlan *measure = &task->plan.measure;
    return task->result.status == STATUS_OK && (stage != STAGE_RESIDENT || measure->resident) &&
           (stage != STAGE_TIME || measure->timing || measure->latency) &&
           (stage != STAGE_COLD || measure->cold);
}

bool pool_run_stage(const Pool *pool, Task *tasks, size_t count, Stage stage, Error *error)
{
    const size_t jobs = MAX(pool->jobs, 1);
    sigset_t child_ended;
    sigemptyset(&child_ended);
    sigaddset(&child_ended, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child_ended, NULL);
    RunningWorkers workers = {0};
    bool going = true;
    for (size_t next = 0; going && (next < count || workers.count > 0);) {
        if (next == count || workers.count == jobs) {
            going = finish_one(pool, &workers, &child_ended, stage, error);
        } else if (wants(&tasks[next++], stage)) {
            if (pool->progress)
                pool->progress(pool->context, &tasks[next - 1], stage);
            going = start_one(&workers, &tasks[next - 1], stage, error);
        }
    }
    for (const Running *running = workers.items; running != END_OF(workers); running++) {
        if (running->worker.pid) {
            kill(running->worker.pid, SIGKILL);
            wait_for(running->worker.pid);
        }
        worker_close(&running->worker);
    }
    free(workers.items);
    sigprocmask(SIG_UNBLOCK, &child_ended, NULL);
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
