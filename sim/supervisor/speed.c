#include "sim/supervisor/speed.h"

#include "sim/base/core.h"
#include "sim/base/machine.h"
#include "sim/subject/subjects.h"
#include "sim/supervisor/contest.h"
#include "sim/wire/clock.h"
#include "sim/wire/percentile.h"

/* A small trace gets its answer within a second. A close call on a longer one may take longer,
 * since fewer of its replays fit into a second. */
static ContestRules paired_rules(const Trace *trace, size_t entrants)
{
    enum { LONG_TRACE_OPS = 40000 };
    const double seconds = 0.6;
    return (ContestRules){.fewest_heats = 3,
                          .most_heats = 60,
                          .seconds = seconds,
                          .close_call_seconds = trace->op_count > LONG_TRACE_OPS ? 6 : seconds,
                          .fewest_turns = 1,
                          .heat_seconds = seconds / 12 / (double)entrants,
                          .group_bytes = MIN(256 << 20, machine_memory() / 2),
                          .pair_bytes = machine_memory() / 2};
}

/* Each worker has one window of its own. That is enough for a single allocator, which has no ratio
 * to narrow. It is also how the old methods timed all. */
static const ContestRules unpaired_rules = {
    .fewest_heats = 1, .most_heats = 1, .fewest_turns = 3, .heat_seconds = 0.05};

/* A process can be cold only once, so each runs alone, and is over after one turn. */
static ContestRules cold_rules(const Trace *trace, size_t entrants)
{
    ContestRules rules = entrants > 1
                             ? paired_rules(trace, entrants)
                             : (ContestRules){.fewest_heats = 1, .most_heats = 5, .seconds = 0.5};
    rules.pair_bytes = 0;
    return rules;
}

static bool run_cold_heat(const Pool *pool, const Heat *heat, Error *error)
{
    return pool_run_stage(pool, *heat->tasks, 1, STAGE_COLD, error);
}

/* A timed worker holds its heap, the operations and a pointer for each block. */
static uint64_t bytes_needed(const Task *task)
{
    const Figures *figures = &task->result.figures;
    const Trace *trace = task->trace;
    const double heap =
        fmax(fmax(figures->peak_heap, figures->peak_resident), (double)trace->peak_live);
    return (uint64_t)fmin(heap, 0x1p48) + trace->op_count * sizeof(Op) +
           trace->slot_count * sizeof(void *);
}

/* Returns the median time of the entrant's turns, and leaves them sorted. */
static double median_turn(const Entrant *entrant)
{
    sort_doubles(entrant->turns.items, entrant->turns.count);
    return percentile(entrant->turns.items, entrant->turns.count, 0.5);
}

/* Only the first entrant's speed is taken from the clock. The others follow from their ratios to
 * it, so that a drift of the machine cannot come between them. */
static void store_speed(Task *task, const Entrant *entrant, const Entrant *first, bool is_cold)
{
    Result *result = &task->result;
    Figures *figures = &result->figures;
    const Estimate ratio = first ? contest_ratio(entrant, first) : NO_ESTIMATE;
    const bool has_ratio = first && !isnan(ratio.value);
    const double ns = has_ratio ? median_turn(first) / ratio.value : median_turn(entrant);
    *(is_cold ? &figures->cold_ops_per_second : &figures->ops_per_second) =
        (double)result->ops * 1e9 / ns;
    *(is_cold ? &figures->relative_cold_speed : &figures->relative_speed) = ratio;
    if (has_ratio)
        *(is_cold ? &result->cold_relative_to : &result->relative_to) =
            must_copy(first->task->subject->name);
}

static void store_samples(Figures *figures, const Entrant *entrant, const Entrant *reference)
{
    const Task *timed = entrant->task;
    const double median = median_turn(entrant);
    const double *turns = entrant->turns.items;
    const size_t count = entrant->turns.count;
    const double middle_half = percentile(turns, count, 0.75) - percentile(turns, count, 0.25);
    figures->spread = count > 1 ? middle_half / 2 / median : NAN;
    figures->replays = (double)timed->replays;
    figures->timing_method = timed->plan.measure.method;
    /* The loop is a part of every replay, so a higher figure could only be noise. */
    const double loop_ns = timed->result.figures.loop_ns_per_op;
    figures->loop_ns_per_op =
        isnan(loop_ns) ? NAN : fmin(loop_ns, median / (double)timed->trace->op_count);
    if (reference)
        figures->speed_ratio = contest_ratio(entrant, reference);
}

static void store_speeds(const Contest *contest, bool is_cold)
{
    const Entrant *first = NULL;
    const Entrant *reference = NULL;
    size_t allocators = 0;
    for (Entrant *e = contest->entrants.items; e != END_OF(contest->entrants); e++) {
        const Entrant *better = e->is_variant ? NULL : contest_better_variant(contest, e);
        if (better && e->task->is_reference)
            reference = better;
        else if (better && allocators++ == 0)
            first = better;
    }
    for (Entrant *e = contest->entrants.items; first && e != END_OF(contest->entrants); e++) {
        const Entrant *better = e->is_variant ? NULL : contest_better_variant(contest, e);
        if (better)
            store_speed(e->task, better, allocators > 1 ? first : NULL, is_cold);
        if (better && !is_cold)
            store_samples(&e->task->result.figures, better, reference);
    }
}

/* Our heaps keep their pages between timed replays. A system allocator has settings for that too,
 * but they make some calls far slower, so it is timed both with and without them. */
typedef struct {
    Subject subject;
    Task task;
} Variant;

static void enter(Contest *contest, Task *task, Variant *variant)
{
    task->plan.measure.loop_cost = true;
    PUSH(contest->entrants, (Entrant){task, .bytes = bytes_needed(task)});
    variant->subject = *task->subject;
    const bool uses_old_timing = task->plan.measure.method == TIMING_OF_1_0;
    if (!subject_keep_pages(&variant->subject) ||
        (uses_old_timing && strcmp(task->subject->name, "libc") != 0))
        return;
    variant->task = task_make(task->trace, &variant->subject, &task->plan);
    variant->task.check_seconds = task->check_seconds;
    /* Version 1.0 timed libc only with those settings, and the others only without. */
    END_OF(contest->entrants)[-1].is_out = uses_old_timing;
    PUSH(contest->entrants, (Entrant){&variant->task, true, .bytes = bytes_needed(task)});
}

/* Each call is timed under the settings that were the faster. */
static bool time_calls(const Pool *pool, const Contest *contest, Task *task, Error *error)
{
    const Subject *usual = task->subject;
    for (Entrant *e = contest->entrants.items; e != END_OF(contest->entrants); e++) {
        const Entrant *better = e->task == task ? contest_better_variant(contest, e) : NULL;
        task->subject = better ? better->task->subject : task->subject;
    }
    const bool going = pool_run_stage(pool, task, 1, STAGE_LATENCY, error);
    task->subject = usual;
    return going;
}

static bool time_warm(const Pool *pool, Task *tasks, size_t count, Error *error)
{
    Contest contest = {.run_heat = run_heat, .pool = pool, .random = wall_ns()};
    Variant *variants = must_alloc(count, sizeof *variants);
    size_t allocators = 0;
    for (size_t i = 0; i < count; i++) {
        if (tasks[i].result.status == STATUS_OK && tasks[i].plan.measure.timing) {
            enter(&contest, &tasks[i], &variants[i]);
            allocators++;
        }
    }
    contest.rules = allocators > 1 && tasks->plan.measure.method == TIMING_PAIRED
                        ? paired_rules(tasks->trace, contest.entrants.count)
                        : unpaired_rules;
    bool going = contest_run(&contest, error);
    if (going)
        store_speeds(&contest, false);
    for (size_t i = 0; going && i < count; i++)
        going = time_calls(pool, &contest, &tasks[i], error);
    for (size_t i = 0; i < count; i++)
        task_free(&variants[i].task);
    free(variants);
    contest_free(&contest);
    return going;
}

static bool time_cold(const Pool *pool, Task *tasks, size_t count, Error *error)
{
    Contest contest = {.run_heat = run_cold_heat, .pool = pool, .random = wall_ns()};
    for (Task *task = tasks; task < tasks + count; task++) {
        if (task->result.status == STATUS_OK && task->plan.measure.cold)
            PUSH(contest.entrants, (Entrant){task, .bytes = 1});
    }
    contest.rules = cold_rules(tasks->trace, contest.entrants.count);
    const bool going = contest_run(&contest, error);
    if (going)
        store_speeds(&contest, true);
    contest_free(&contest);
    return going;
}

bool measure_speeds(const Pool *pool, Task *tasks, size_t count, Error *error)
{
    /* Cores may differ in speed, so all use the same one. Threads in parallel need every core. */
    bool any_parallel = false;
    for (size_t i = 0; i < count; i++)
        any_parallel |= tasks[i].plan.measure.threads == THREADS_PARALLEL;
    CoreHold hold = any_parallel ? (CoreHold){0} : core_hold();
    bool going = time_warm(pool, tasks, count, error);
    hold = any_parallel ? core_hold() : hold;
    going = going && time_cold(pool, tasks, count, error);
    core_release(&hold);
    return going;
}
