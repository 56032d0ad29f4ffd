#include "sim/supervisor/watch.h"

#include "sim/base/cleanup.h"
#include "sim/base/machine.h"
#include "sim/base/process.h"
#include "sim/base/progress.h"
#include "sim/base/units.h"
#include "sim/wire/clock.h"
#include "sim/wire/wire.h"
#include "sim/worker/own.h"

#include <sys/wait.h>
#include <unistd.h>

/* A timed worker shares its core with mmsim, so it is looked at less often. */
enum { LOOK_EVERY_MS = 10, LOOK_AT_TIMED_EVERY_MS = 100 };

/* Most replays are over in less time than anyone needs to read the number of their operation. */
static const double quiet_seconds = 0.25;

/* A worker gets this long to report its own timeout before it is killed. */
static const double grace_seconds = 2;

/* If a look comes this much too late, mmsim itself was stopped: by Ctrl-Z, or with its container.
 */
static const double stopped_if_late_by = 0.25;

static double seconds_stopped;

double running_seconds(void)
{
    return wall_seconds() - seconds_stopped;
}

int watch_patience_ms(const Watch *watch)
{
    return stage_is_timed(watch->stage) ? LOOK_AT_TIMED_EVERY_MS : LOOK_EVERY_MS;
}

static bool is_at_work(const Running *running)
{
    return running->task && !running->waiting;
}

void watch_count_time(Watch *watch)
{
    const double now = wall_seconds();
    const double passed = now - watch->counted_until;
    const double expected = watch_patience_ms(watch) / 1e3;
    const double counted = passed > expected + stopped_if_late_by ? expected : passed;
    watch->counted_until = now;
    seconds_stopped += passed - counted;
    for (Running *running = watch->workers.items; running != END_OF(watch->workers); running++) {
        if (is_at_work(running))
            running->task->seconds += counted;
    }
}

/* Returns for how many seconds the worker has been seen in its present call. */
static double follow_progress(Running *running)
{
    Task *task = running->task;
    const size_t op = worker_progress(&running->worker);
    const double seconds = task->seconds - running->op_since;
    if (op == running->op)
        return seconds;
    task->longest_call = fmax(task->longest_call, seconds);
    running->op = op;
    running->op_since = task->seconds;
    return 0;
}

/* A call, or a timed replay, hangs if it has taken far longer than any before it. A busy machine
 * may keep a worker waiting, so it must also have taken a second, or a twentieth of the timeout. */
static bool is_stuck(Running *running)
{
    const Task *task = running->task;
    const double seconds = follow_progress(running);
    const double longest =
        running->op & LAP_BIT ? fmax(task->check_seconds, task->longest_call) : task->longest_call;
    return running->stalled ||
           seconds > fmax(4 * longest, fmin(task->plan.process.timeout / 20, 1));
}

/* A late worker first gets a signal, on which it reports where it is. */
static void enforce_time(const Watch *watch, Running *running)
{
    const Pool *pool = watch->pool;
    const ProcessPlan *plan = &running->task->plan.process;
    const double seconds = running->task->seconds;
    const double in_call = follow_progress(running);
    /* A timed worker shows its progress only once for each replay. */
    const bool stalled = plan->stall > 0 && in_call > plan->stall && !stage_is_timed(watch->stage);
    if (running->alarmed_at == 0 && (stalled || (plan->timeout > 0 && seconds > plan->timeout))) {
        kill(running->worker.pid, SIGALRM);
        running->alarmed_at = seconds;
        running->stalled = stalled;
    }
    if ((running->alarmed_at > 0 && seconds > running->alarmed_at + grace_seconds) ||
        (pool->stop && *pool->stop))
        running->killed_for = FAULT_KILLED_FOR_TIME;
}

static void show_operation(const Running *running)
{
    const size_t count = running->task->trace->op_count;
    if (running->task->seconds - running->started > quiet_seconds && running->op > 0 &&
        running->op <= count)
        progress_detail("operation %s of %s", show_count(running->op).text, show_count(count).text);
}

void watch_look(Watch *watch)
{
    uint64_t held = 0;
    uint64_t most = 0;
    Running *largest = NULL;
    watch_count_time(watch);
    watch->looked_at = watch->counted_until;
    for (Running *running = watch->workers.items; running != END_OF(watch->workers); running++) {
        if (!running->task || !running->worker.pid)
            continue;
        printed_drain(&running->printed, running->worker.printed);
        if (is_at_work(running))
            enforce_time(watch, running);
        const uint64_t resident = resident_bytes(running->worker.pid);
        held += resident;
        if (resident >= most) {
            most = resident;
            largest = running;
        }
        if (running + 1 == END_OF(watch->workers)) /* The step on display names the newest. */
            show_operation(running);
    }
    if (largest && held > machine_memory() / 4 * 3)
        largest->killed_for = FAULT_KILLED_FOR_MEMORY;
    for (Running *running = watch->workers.items; running != END_OF(watch->workers); running++) {
        if (running->task && running->killed_for != FAULT_NONE)
            kill(running->worker.pid, SIGKILL);
    }
}

static Ending ending_of(Running *running, int status)
{
    const size_t op = worker_progress(&running->worker);
    /* The alarm may reach a worker before it is ready to catch the signal. */
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM)
        running->killed_for = FAULT_KILLED_FOR_TIME;
    const Fault fault = {
        running->killed_for   ? running->killed_for
        : WIFSIGNALED(status) ? FAULT_KILLED
                              : FAULT_EXIT,
        .op = op <= running->task->trace->op_count ? op : 0,
        .number = (uint64_t)(WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status))};
    return (Ending){fault, is_stuck(running)};
}

bool watch_collect(Watch *watch, Running *running)
{
    Task *task = running->task;
    int status = 0;
    if (!task || (running->worker.pid && waitpid(running->worker.pid, &status, WNOHANG) == 0))
        return true;
    cleanup_forget_child(running->worker.pid);
    watch_count_time(watch);
    const Ending ending = ending_of(running, status);
    const bool taken =
        task_take_facts(task, watch->stage, running->worker.facts, &ending, watch->error);
    printed_drain(&running->printed, running->worker.printed);
    if (watch->stage == STAGE_CHECK_AND_SPACE) {
        task->printed = printed_text(&running->printed);
        task->check_seconds = task->seconds;
    }
    if (watch->stage == STAGE_INSTRUCTIONS)
        task->result.figures.instructions =
            callgrind_instructions(running->worker.profile, task->watch_instruction, task->context);
    worker_close(&running->worker);
    running->task = NULL;
    watch->counted_until = wall_seconds(); /* Explaining a failure may have taken a while. */
    return taken;
}

/* SIGCHLD is blocked before we look, so no worker can end unseen. */
bool watch_finish_one(Watch *watch)
{
    sigset_t child_ended;
    sigemptyset(&child_ended);
    sigaddset(&child_ended, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child_ended, NULL);
    const struct timespec patience = {.tv_nsec = watch_patience_ms(watch) * 1000000L};
    for (;;) {
        if (wall_seconds() - watch->looked_at >= watch_patience_ms(watch) / 1e3)
            watch_look(watch);
        for (Running *running = watch->workers.items; running != END_OF(watch->workers);
             running++) {
            if (!is_at_work(running))
                continue;
            const bool going = watch_collect(watch, running);
            if (!running->task) {
                sigprocmask(SIG_UNBLOCK, &child_ended, NULL);
                return going;
            }
        }
        sigtimedwait(&child_ended, NULL, &patience);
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
                   .is_test = trace->is_test,
                   .callocs = trace->callocs.items,
                   .calloc_count = trace->callocs.count,
                   .trims = trace->trims.items,
                   .trim_count = trace->trims.count,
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

bool watch_start(Watch *watch, Task *task)
{
    const Stage stage = watch->stage;
    Job job = {stage, task->plan, task->subject->spec, calls_for(task, stage),
               .machine_memory = machine_memory()};
    if (job.allocator.backend == BACKEND_BUILTIN && job.plan.heap.bank_count > 0)
        job.allocator.backend = BACKEND_BANKS;
    if (watch->pool->progress)
        watch->pool->progress(watch->pool->context, task, stage);
    /* What the user's code prints straight to the terminal must not run into the progress line. */
    if (job.plan.process.in_process || (job.plan.process.all_output && !job.plan.process.quiet))
        progress_end();
    if (watch->counted_until == 0)
        watch->counted_until = watch->looked_at = wall_seconds();
    watch_count_time(watch);
    Running running = {.task = task, .started = task->seconds, .op_since = task->seconds};
    if (!worker_launch(&running.worker, &job, task->subject->build.target, watch->error))
        return false;
    PUSH(watch->workers, running);
    return true;
}

void watch_close(Watch *watch)
{
    for (Running *running = watch->workers.items; running != END_OF(watch->workers); running++) {
        if (running->task && running->worker.pid) {
            kill(running->worker.pid, SIGKILL);
            wait_for(running->worker.pid);
        }
        if (running->task)
            worker_close(&running->worker);
    }
    free(watch->workers.items);
}
