#include "sim/base/process.h"
#include "sim/base/progress.h"
#include "sim/chart/chart.h"
#include "sim/cli/cli.h"
#include "sim/cli/outputs.h"
#include "sim/report/explanation.h"
#include "sim/report/report.h"

typedef struct {
    Options shared;
    const char *plot;
} ExplainOptions;

static const Flag flags[] = {
    {"plot", 0, "FILE", "draw what each cause takes of the heap, as .svg, .png or .pdf", flag_text,
     offsetof(ExplainOptions, plot)},
    {"no-timing", 0, NULL, "explain only space, which is quicker", flag_switch,
     offsetof(Options, no_timing)},
    {0},
};

/* The search for the best fit would take most of the time on a longer trace. */
enum { MOST_BEST_FIT_OPS = 200000 };

typedef struct {
    Explanations explanations;
    Subjects models; /* MODEL_ALLOCATOR and LISTS_ALLOCATOR */
} Work;

static bool study(ReplaySet *set, Task *task, Error *error)
{
    const Work *work = set->context;
    const Subject *model = &work->models.items[task->trace->op_count > MOST_BEST_FIT_OPS];
    if (task->trace->peak_live == 0)
        PUSH(task->notices,
             must_format("nothing is ever live in %s, so there is nothing to explain",
                         task->trace->path));
    const uint64_t limit = subject_heap_limit(task->subject);
    if (limit > 0 && task->result.figures.peak_heap > (double)limit)
        PUSH(task->notices,
             must_format("%s takes more than the lab's heap of %s on %s, so it would fail there",
                         task->subject->name, show_bytes(limit).text, task->trace->path));
    return explanation_add(&work->explanations.items[task->subject - set->subjects.items], task,
                           model, error);
}

static bool profile_all(const Work *work, Error *error)
{
    char *valgrind = find_program("valgrind");
    Strings notices = {0};
    bool going = true;
    for (size_t i = 0; going && i < work->explanations.count; i++) {
        Explanation *explanation = &work->explanations.items[i];
        progress_step("profiling %s", explanation->subject->name);
        if (valgrind && !explanation->subject->emulated)
            going = explanation_profile(explanation, &work->models.items[1], &notices, error);
        else
            PUSH(notices,
                 must_copy(
                     valgrind
                         ? "functions and lines are not profiled under an emulator"
                         : "valgrind is not installed, so functions and lines are not profiled"));
    }
    progress_end();
    for (size_t i = 0; i < notices.count; i++)
        warn_once(notices.items[i]);
    strings_free(&notices);
    free(valgrind);
    return going;
}

static bool can_plot(const ReplaySet *set, const char *path, Error *error)
{
    bool sees_a_heap = false;
    for (size_t i = 0; i < set->subjects.count; i++)
        sees_a_heap |= !subject_owns_memory(&set->subjects.items[i]);
    return check_plot(path, error) && (!path || sees_a_heap ||
                                       FAIL(error, "--plot needs an allocator whose heap mmsim can "
                                                   "see, which a system allocator's is not"));
}

/* A solution that outgrows the lab's heap needs the explanation most, so that limit is lifted. */
static int replay(ReplaySet *set, Results *results)
{
    const ExplainOptions *options = (const ExplainOptions *)set->options;
    Work work = {.explanations = {results, must_alloc(set->subjects.count, sizeof(Explanation)),
                                  .count = set->subjects.count}};
    work.explanations.with_time = !options->shared.no_timing;
    for (size_t i = 0; i < set->subjects.count; i++)
        work.explanations.items[i].subject = &set->subjects.items[i];
    set->plan.measure = (MeasurePlan){.threads = THREADS_ONE};
    set->plan.heap.limit_is_given = true;
    set->follow_up = study;
    set->context = &work;
    sources_add_all(&set->sources, &options->shared.line.operands);
    Error error;
    bool done = can_plot(set, options->plot, &error) &&
                add_subjects(&work.models, MODEL_ALLOCATOR, &(BuildOptions){0}, &error) &&
                add_subjects(&work.models, LISTS_ALLOCATOR, &(BuildOptions){0}, &error) &&
                replays_run(set, results, &error) &&
                (options->shared.csv || options->shared.no_timing || profile_all(&work, &error));
    if (done && options->shared.json) {
        write_explanations_json(stdout, &work.explanations);
    } else if (done && !print_json_or_csv(set->options, results, NULL)) {
        write_explanations(stdout, &work.explanations);
        write_failures(stdout, results);
    }
    done = done && (!options->plot || save_plot(waste_chart_for(results), options->plot, &error));
    set->context = NULL;
    for (size_t i = 0; i < set->subjects.count; i++)
        explanation_free(&work.explanations.items[i]);
    free(work.explanations.items);
    free(work.models.items);
    return done ? replays_exit_status(set, results) : show_error(&error);
}

const Command explain_command = {
    .name = "explain",
    .operands = "TRACE... -a ALLOCATOR",
    .summary = "say where an allocator loses space and time, and what to try first",
    .example = "explain traces/churn.rep -a docs/examples/size_classes.c",
    .operand_count = {1, SIZE_MAX},
    .flags = {allocator_flags, flags, heap_flags, limit_flags, check_flags, format_flags,
              build_flags, user_code_flags, log_flags},
    .options_size = sizeof(ExplainOptions),
    .replay = replay,
};
