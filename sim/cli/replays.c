/* Traces are loaded and replayed in groups, so that memory does not grow with their number. */
#include "sim/cli/replays.h"
#include "sim/base/machine.h"
#include "sim/base/progress.h"
#include "sim/base/text.h"
#include "sim/cli/messages.h"
#include "sim/cli/narrowing.h"
#include "sim/cli/trace_files.h"
#include "sim/io/input.h"
#include "sim/io/output.h"
#include "sim/report/report.h"
#include "sim/result/merge.h"
#include "sim/supervisor/retry.h"
#include "sim/trace/format.h"

#include <inttypes.h>
#include <sys/file.h>
#include <sys/utsname.h>

enum {
    MOST_GROUP_TRACES = 64,
    MOST_GROUP_OPS = 8000000,
    DEFAULT_SAMPLES = 200,
    FEWEST_SAMPLES = 24,
    SAMPLING_BUDGET = 100000000, /* the most blocks to walk for one replay's samples */
};

/* The traces that are in memory together, and their replays. */
typedef struct {
    ReplaySet *set;
    Results *results;
    Trace traces[MOST_GROUP_TRACES];
    const TraceFile *files[MOST_GROUP_TRACES];
    size_t trace_count;
    VECTOR(Task) tasks; /* for each trace: one for each subject, then the reference's */
} TraceGroup;

int replays_exit_status(const ReplaySet *set, const Results *results)
{
    if (set->sources.unreadable.count > 0)
        return EXIT_ERROR;
    return results_all_ok(results) ? EXIT_OK : EXIT_FAILED;
}

bool print_json_or_csv(const Options *options, const Results *results, const Comparison *comparison)
{
    if (options->json)
        write_json(stdout, results, comparison);
    if (options->csv)
        write_csv(stdout, results);
    return options->json || options->csv;
}

void plan_samples(const ReplaySet *set, const Trace *trace, size_t index, Plan *plan)
{
    (void)index;
    const size_t affordable = MAX(SAMPLING_BUDGET / trace->slot_count, FEWEST_SAMPLES);
    plan->views.samples =
        set->options->samples ? set->options->samples : MIN(affordable, DEFAULT_SAMPLES);
}

static const char *machine_name(void)
{
    static char name[160];
    if (*name)
        return name;
    struct utsname system;
    snprintf(name, sizeof name, "%s", uname(&system) == 0 ? system.machine : "unknown");
    Input input;
    Error ignored;
    Span line;
    for (bool open = input_open(&input, "/proc/cpuinfo", &ignored);
         open && input_line(&input, &line);) {
        if (take_text(&line, "model name\t: ")) {
            snprintf(name, sizeof name, "%.*s", SPAN_ARGS(line));
            break;
        }
    }
    input_close(&input);
    return name;
}

static bool load_into(TraceGroup *group, const TraceFile *file)
{
    Trace *trace = &group->traces[group->trace_count];
    Error error;
    const LoadStatus status = load_trace(group->set->options, file->path, trace, &error);
    if (sources_pass_over(&group->set->sources, file, status, trace, &error)) {
        if (status == LOAD_OK)
            trace_free(trace);
        return false;
    }
    output_protect(file->path);
    if (status != LOAD_OK) {
        sources_note_unreadable(&group->set->sources, error.message);
        return false;
    }
    if (!group->set->accept_trace || group->set->accept_trace(group->set, file, trace))
        return true;
    trace_free(trace);
    return false;
}

static void add_tasks(TraceGroup *group, const Trace *trace)
{
    const ReplaySet *set = group->set;
    for (size_t i = 0; i < trace->warnings.count; i++)
        warn_once(trace->warnings.items[i]);
    for (size_t i = 0; i < set->subjects.count; i++) {
        Plan plan = set->plan;
        if (set->adjust_plan)
            set->adjust_plan(set, trace, group->results->count + group->tasks.count, &plan);
        PUSH(group->tasks, task_make(trace, &set->subjects.items[i], &plan));
    }
    if (set->with_reference) {
        const Plan plan = {.heap = {.limit = machine_memory() / 2, .align = set->plan.heap.align},
                           .measure = {.timing = true,
                                       .method = set->plan.measure.method,
                                       .threads = set->plan.measure.threads},
                           .process.timeout = set->plan.process.timeout};
        Task task = task_make(trace, libc_subject(), &plan);
        task.plan.measure.resident = false;
        task.is_reference = true;
        PUSH(group->tasks, task);
    }
}

static const char *activity_in(Stage stage)
{
    return stage == STAGE_CHECK_AND_SPACE ? "checking"
           : stage_is_timed(stage)        ? "timing"
                                          : "measuring";
}

static void report_progress(void *context, const Task *task, Stage stage)
{
    const TraceGroup *group = context;
    const Sources *sources = &group->set->sources;
    if (group->set->machine_lock > 0)
        flock(group->set->machine_lock, stage_is_timed(stage) ? LOCK_EX : LOCK_SH);
    progress_step("[%td/%zu] %s %s on %s",
                  group->files[task->trace - group->traces] - sources->files.items + 1,
                  sources->files.count, activity_in(stage), task->subject->name,
                  base_name(task->trace->path));
}

/* `run` knows neither a handout nor a course's rule on memory. */
static bool can_be_rerun(const Task *task)
{
    const Subject *subject = task->subject;
    const UserCode *user = &subject->spec.user;
    const bool broke_rule = task->fault.kind == FAULT_FORBIDDEN ||
                            (user->memory_rule == ALLOWS_ONLY_MEM_SBRK && !user->uses_lab_heap);
    return !task->plan.process.in_process && subject->build.target == TARGET_NATIVE &&
           !subject->build.handout && !broke_rule;
}

/* Says what the task has to say, and moves its result to the list. */
static void take_result(const Options *options, Task *task, Results *results)
{
    Result *result = &task->result;
    if (result->status > STATUS_OUT_OF_MEMORY && can_be_rerun(task))
        result->rerun = rerun_command(options, result->trace, task->subject, &task->plan);
    say_lines(task->printed);
    for (size_t i = 0; i < task->notices.count; i++)
        warn_once(task->notices.items[i]);
    PUSH(*results, *result);
    *result = (Result){0};
}

static void keep_results(TraceGroup *group, size_t trace_index)
{
    const ReplaySet *set = group->set;
    const size_t count = set->subjects.count;
    Task *tasks = &group->tasks.items[trace_index * (count + set->with_reference)];
    const char *key = group->files[trace_index]->key;
    const uint64_t hash = trace_hash(tasks->trace);
    for (Task *task = tasks; task < tasks + count; task++) {
        Result *result = &task->result;
        result->key = key ? must_copy(key) : NULL;
        result->trace_hash = must_format("%016" PRIx64, hash);
        if (!isnan(result->figures.ops_per_second))
            result->machine = must_copy(machine_name());
        take_result(set->options, task, group->results);
    }
}

static Results *results_with(Retries *retries, const char *flags)
{
    for (Retried *retried = retries->items; retried != END_OF(*retries); retried++) {
        if (strcmp(retried->flags, flags) == 0)
            return &retried->results;
    }
    PUSH(*retries, (Retried){0});
    Retried *added = END_OF(*retries) - 1;
    snprintf(added->flags, sizeof added->flags, "%s", flags);
    return &added->results;
}

void retries_free(Retries *retries)
{
    for (Retried *retried = retries->items; retried != END_OF(*retries); retried++)
        results_free(&retried->results);
    free(retries->items);
    *retries = (Retries){0};
}

static bool retry_failures(const TraceGroup *group, const Pool *pool, Error *error)
{
    const ReplaySet *set = group->set;
    const bool keep_target = flag_was_given(&set->options->line, "target");
    RetryList list = {0};
    bool going = true;
    for (size_t i = 0; going && set->retries && i < group->tasks.count; i++)
        going = retry_task(pool, &group->tasks.items[i], keep_target, &list, error);
    for (Retry *retry = list.items; retry != END_OF(list); retry++) {
        if (going)
            take_result(set->options, &retry->task, results_with(set->retries, retry->flags));
        task_free(&retry->task);
    }
    free(list.items);
    return going;
}

static bool run_group(TraceGroup *group, Error *error)
{
    const Pool pool = {group->set->options->jobs, report_progress, .context = group};
    bool ran = pool_run(&pool, group->tasks.items, group->tasks.count, error) &&
               retry_failures(group, &pool, error);
    for (Task *task = group->tasks.items; ran && task != END_OF(group->tasks); task++) {
        if (group->set->follow_up && !task->is_reference) {
            report_progress(group, task, STAGE_CAUSES);
            ran = group->set->follow_up(group->set, task, error);
        }
    }
    for (size_t i = 0; i < group->trace_count; i++) {
        if (ran)
            keep_results(group, i);
        trace_free(&group->traces[i]);
    }
    for (size_t i = 0; i < group->tasks.count; i++)
        task_free(&group->tasks.items[i]);
    group->trace_count = group->tasks.count = 0;
    return ran;
}

bool replays_run(ReplaySet *set, Results *results, Error *error)
{
    const Sources *sources = &set->sources;
    TraceGroup group = {.set = set, .results = results};
    size_t ops = 0;
    bool going = narrow_where_needed(set->options, sources, &set->subjects, error);
    for (size_t i = 0; going && i < sources->files.count; i++) {
        if (load_into(&group, &sources->files.items[i])) {
            const Trace *trace = &group.traces[group.trace_count];
            group.files[group.trace_count++] = &sources->files.items[i];
            add_tasks(&group, trace);
            ops += trace->op_count;
        }
        if (set->options->jobs == 1 || group.trace_count == MOST_GROUP_TRACES ||
            ops >= MOST_GROUP_OPS || i + 1 == sources->files.count) {
            going = run_group(&group, error);
            ops = 0;
        }
    }
    free(group.tasks.items);
    progress_end();
    sources_tell_skipped(&set->sources);
    separate_same_names(results);
    return going &&
           (results->count > 0 || sources->unreadable.count > 0 || FAIL(error, "found no traces"));
}
