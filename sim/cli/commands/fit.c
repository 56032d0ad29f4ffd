#include "sim/search/fit.h"
#include "sim/cli/cli.h"
#include "sim/cli/trace_files.h"
#include "sim/report/report.h"
#include "sim/result/margin.h"

#include <inttypes.h>

typedef struct {
    Options shared;
    uint64_t step;
    double budget;
} FitOptions;

typedef VECTOR(Trace) Traces;

static const FitOptions defaults = {.budget = 10};

static const Flag flags[] = {
    {"step", 0, "SIZE", "try multiples of this size (default: the alignment)", flag_size,
     offsetof(FitOptions, step)},
    {"budget", 0, "SECONDS", "limit each search (default 10; 0 for no limit)", flag_real,
     offsetof(FitOptions, budget)},
    {0},
};

static void warn_of_doubts(const char *name, const Figures *figures)
{
    if (!isnan(figures->larger_arena_failing))
        say("warning: %s serves the trace in %s bytes but fails in %s; %s", name,
            show_measured_count(figures->arena).text,
            show_measured_count(figures->larger_arena_failing).text,
            isnan(figures->safe_arena) ? "no size was found above which all serve"
                                       : "use the size under 'arena'");
    if (figures->exhaustive == 0)
        say("warning: the search for %s did not try every size, so a smaller arena may serve and a "
            "larger one may fail",
            name);
}

static Fitting fitting_for(const ReplaySet *set, const Traces *traces, const Subject *subject)
{
    const FitOptions *options = (const FitOptions *)set->options;
    /* The searches for single logs share one more budget. */
    const double share = (double)traces->count / (double)set->options->line.operands.count;
    return (Fitting){traces->items, traces->count,           subject,       set->plan,
                     options->step, options->budget * share, .notices = {0}};
}

/* Searches again with the requests that failed in the logs, and adds the size to `results`. */
static bool fit_with_failed(const ReplaySet *set, const Traces *traces, const Subject *subject,
                            Result *results, Error *error)
{
    Traces whole = {0};
    Traces made = {0};
    for (size_t i = 0; i < traces->count; i++) {
        Trace trace;
        const bool has_failed = trace_with_failed(&traces->items[i], &trace);
        if (has_failed)
            PUSH(made, trace);
        PUSH(whole, has_failed ? trace : traces->items[i]);
    }
    Results found = {0};
    const bool serves_the_rest = !isnan(results->figures.arena);
    Fitting fitting = fitting_for(set, &whole, subject);
    const bool searched =
        made.count == 0 || !serves_the_rest || find_smallest_arena(&fitting, &found, error);
    if (searched && found.count > 0) {
        const Figures *figures = &found.items->figures;
        for (size_t i = 0; i < found.count && !isnan(figures->safe_arena); i++)
            results[i].figures.arena_with_failed =
                fmax(figures->safe_arena, results[i].figures.safe_arena);
        if (isnan(figures->safe_arena))
            say("warning: %s: no arena up to %s was found that serves the requests that failed in "
                "the log",
                subject->name, show_bytes(fitting.plan.heap.limit).text);
        else if (figures->exhaustive == 0)
            say("warning: the search for %s with the log's failed requests did not try every size",
                subject->name);
    }
    for (size_t i = 0; i < made.count; i++)
        trace_free(&made.items[i]);
    strings_free(&fitting.notices);
    results_free(&found);
    free(made.items);
    free(whole.items);
    return searched;
}

static double size_to_use(const Figures *figures)
{
    return fmax(figures->safe_arena, figures->arena_with_failed);
}

/* Gives each of one allocator's results the size that its log needs alone, and all their margin. */
static bool find_margin(const ReplaySet *set, const Traces *traces, const Subject *subject,
                        const Results *own, Error *error)
{
    const Figures *joint = &own->items->figures;
    bool searched = true;
    size_t probed = 0;
    for (size_t i = 0; i < traces->count; i++) {
        const Traces single = {&traces->items[i], 1, 0};
        Fitting fitting = fitting_for(set, &single, subject);
        Results alone = {0};
        if (searched && traces->count > 1 && !isnan(joint->safe_arena))
            searched = find_smallest_arena(&fitting, &alone, error) &&
                       fit_with_failed(set, &single, subject, alone.items, error);
        own->items[i].figures.need = size_to_use(alone.count > 0 ? &alone.items->figures : joint);
        probed += alone.count > 0 && alone.items->figures.exhaustive == 0;
        own->items[i].trace_hash = must_format("%016" PRIx64, trace_hash(single.items));
        strings_free(&fitting.notices);
        results_free(&alone);
    }
    if (probed > 0)
        say("warning: for %zu of %zu logs alone, the search for %s did not try every size, so "
            "their needs and the margin may be off; --budget gives it more time",
            probed, traces->count, subject->name);
    const double steps = ceil(size_to_use(joint) * (1 + margin_for(own).share) / joint->arena_step);
    for (size_t i = 0; i < traces->count; i++)
        own->items[i].figures.suggested_arena = steps * joint->arena_step;
    return searched;
}

static bool fit_one(const ReplaySet *set, const Traces *traces, const Subject *subject,
                    Results *results, Error *error)
{
    if (subject_owns_memory(subject))
        return FAIL(error,
                    "%s manages its own memory, so it cannot run in an arena; 'mmsim run' gives "
                    "its resident bytes",
                    subject->name);
    Fitting fitting = fitting_for(set, traces, subject);
    const bool searched =
        find_smallest_arena(&fitting, results, error) &&
        fit_with_failed(set, traces, subject, END_OF(*results) - traces->count, error) &&
        find_buffer_align(&fitting, END_OF(*results) - traces->count, error) &&
        find_margin(set, traces, subject,
                    &(Results){END_OF(*results) - traces->count, traces->count, 0}, error);
    for (size_t i = 0; i < fitting.notices.count; i++)
        warn_once(fitting.notices.items[i]);
    strings_free(&fitting.notices);
    if (searched)
        warn_of_doubts(subject->name, &results->items[results->count - 1].figures);
    return searched;
}

static int fit_all(const ReplaySet *set, const Traces *traces, Results *results)
{
    Error error;
    for (size_t i = 0; i < set->subjects.count; i++) {
        if (!fit_one(set, traces, &set->subjects.items[i], results, &error))
            return show_error(&error);
    }
    if (!print_json_or_csv(set->options, results, NULL)) {
        write_fit_table(stdout, results);
        write_failures(stdout, results);
    }
    return replays_exit_status(set, results);
}

static void warn_of_absurd_requests(const Trace *trace)
{
    size_t count = 0;
    const FailedCall *first = NULL;
    for (size_t i = 0; i < trace->failed.count; i++) {
        if (request_is_absurd(trace, &trace->failed.items[i]) && count++ == 0)
            first = &trace->failed.items[i];
    }
    if (first)
        say("warning: %s:%" PRIu64
            ": the failed request for %s bytes looks like a bug, such as a negative "
            "size; the arena leaves no room for %s such request%s",
            trace->path, first->call.line, show_count(first->call.size).text,
            show_count(count).text, plural(count));
}

static int replay(ReplaySet *set, Results *results)
{
    set->plan.measure.timing = false;
    const Arguments *paths = &set->options->line.operands;
    Traces traces = {0};
    for (size_t i = 0; i < paths->count; i++) {
        Trace trace;
        if (load_measurable_trace(set->options, paths->items[i], &trace))
            PUSH(traces, trace);
    }
    const bool has_target = flag_was_given(&set->options->line, "target") ||
                            set->options->build.target != TARGET_NATIVE;
    for (size_t i = 0; i < traces.count; i++) {
        warn_of_absurd_requests(&traces.items[i]);
        if (traces.items[i].addresses_fit_32_bits && !has_target)
            warn_once("the log's addresses all fit in 32 bits; for a 32-bit device add --target "
                      "arm, since pointers and headers are smaller there");
    }
    /* An answer for only some of the traces would look like one for all of them. */
    const int status = traces.count == paths->count ? fit_all(set, &traces, results) : EXIT_ERROR;
    for (size_t i = 0; i < traces.count; i++)
        trace_free(&traces.items[i]);
    free(traces.items);
    return status;
}

const Command fit_command = {
    .name = "fit",
    .operands = "TRACE...",
    .summary = "find how large an arena (a fixed buffer) the traces need",
    .example = "fit traces/plateau.json -a dense -a tlsf --align 8",
    .operand_count = {1, SIZE_MAX},
    .flags = {allocator_flags, flags, limit_flags, check_flags, format_flags, build_flags,
              user_code_flags, log_flags},
    .also_common = "target",
    .options_size = sizeof(FitOptions),
    .defaults = &defaults,
    .replay = replay,
};
