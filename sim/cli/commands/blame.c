#include "sim/blame/blame.h"
#include "sim/chart/sites_map.h"
#include "sim/cli/cli.h"
#include "sim/cli/outputs.h"
#include "sim/cli/recorded_allocator.h"
#include "sim/cli/trace_files.h"
#include "sim/io/output.h"
#include "sim/report/blame.h"
#include "sim/report/report.h"

#include <inttypes.h>

typedef struct {
    Options shared;
    MomentChoice at;
    Arguments wrappers;
    Arguments own;
    uint64_t top;
    const char *folded;
    bool folds_live;
    const char *plot;
} BlameOptions;

#define AT(member) offsetof(BlameOptions, member)

static const BlameOptions defaults = {.top = 10};

static const char *flag_moment(const char *text, void *target)
{
    MomentChoice *at = target;
    at->kind = strcmp(text, "peak") == 0  ? MOMENT_PEAK
               : strcmp(text, "end") == 0 ? MOMENT_END
                                          : MOMENT_GIVEN;
    return at->kind == MOMENT_GIVEN && flag_count(text, &at->op)
               ? "peak, end, or the number of an operation, counted from 1"
               : NULL;
}

static const Flag flags[] = {
    {"allocator", 'a', "NAME", "as for run (default: what a recording ran on, or dense)",
     flag_append, offsetof(Options, allocators)},
    {"at", 0, "peak|end|OP", "look at this moment (default: a failure, or when most is held)",
     flag_moment, AT(at)},
    {"top", 0, "N", "show this many call sites (default 10)", flag_count, AT(top)},
    {"plot", 0, "FILE", "draw the heap coloured by call site, as .svg, .png or .pdf", flag_text,
     AT(plot)},
    {"folded", 0, "FILE", "write the result as folded stacks, for a flame graph viewer", flag_text,
     AT(folded)},
    {"live", 0, NULL, "give live bytes in the folded stacks, and not pinned ones", flag_switch,
     AT(folds_live)},
    {"wrapper", 0, "NAME",
     "blame the callers of this function, file or library; * matches any text", flag_append,
     AT(wrappers)},
    {"no-wrapper", 0, "NAME", "blame this one itself, although it looks like a wrapper of malloc",
     flag_append, AT(own)},
    {0},
};

static bool check_outputs(const ReplaySet *set, Error *error)
{
    const BlameOptions *options = (const BlameOptions *)set->options;
    if ((options->folded || options->plot) && set->subjects.count > 1)
        return FAIL(error, "--folded and --plot need one allocator");
    if (same_file(options->folded, "-") && (options->shared.json || options->shared.csv))
        return FAIL(error, "--folded - cannot share standard output with --json or --csv");
    if (same_file(options->plot, options->folded))
        return FAIL(error, "--folded and --plot name the same file");
    return check_output(options->folded, OUTPUT_OTHER, error) && check_plot(options->plot, error) &&
           (!options->plot || gnuplot_is_installed(error));
}

static bool blame_all(const ReplaySet *set, const Trace *trace, Results *results,
                      FindingsList *list, Error *error)
{
    const BlameOptions *options = (const BlameOptions *)set->options;
    const BlameRequest request = {
        options->at,
        {options->wrappers.items, options->wrappers.count, options->own.items, options->own.count}};
    Plan plan = set->plan;
    plan.measure.timing = false;
    plan.measure.threads = THREADS_ONE;
    bool done = true;
    for (size_t i = 0; done && i < set->subjects.count; i++) {
        Task task = task_make(trace, &set->subjects.items[i], &plan);
        Findings findings;
        done = blame(&request, &task, &findings, error);
        PUSH(*list, findings);
        say_lines(task.printed);
        for (size_t notice = 0; notice < task.notices.count; notice++)
            warn_once(task.notices.items[notice]);
        task.result.trace_hash = must_format("%016" PRIx64, trace_hash(trace));
        PUSH(*results, task.result);
        task.result = (Result){0};
        task_free(&task);
    }
    return done;
}

static void print_findings(const BlameOptions *options, const Results *results,
                           const FindingsList *list)
{
    if (options->shared.json)
        write_blame_json(stdout, results, list);
    if (options->shared.csv)
        write_blame_csv(stdout, list);
    const bool for_people =
        !options->shared.json && !options->shared.csv && !same_file(options->folded, "-");
    for (size_t i = 0; i < list->count; i++) {
        const Findings *findings = &list->items[i];
        fputs(for_people && i > 0 ? "\n" : "", stdout);
        if (for_people && findings->found) {
            write_blame_table(stdout, &results->items[i], findings, (size_t)options->top);
            continue;
        }
        if (results->items[i].failure && !options->shared.json)
            write_failure(for_people ? stdout : stderr, &results->items[i]);
        char *caveats = blame_words(put_blame_caveats, findings);
        if (findings->found && *caveats)
            warn_once(caveats);
        free(caveats);
    }
}

static bool save_folded(const BlameOptions *options, const Findings *findings, Error *error)
{
    const char *path = options->folded;
    Output output;
    if (!output_open(&output, path, error))
        return false;
    if (write_folded(output.stream, findings, options->folds_live) == 0)
        say("warning: nothing is %s at this moment, so %s is empty",
            options->folds_live ? "live" : "pinned", path);
    return output_commit(&output, error);
}

static bool plot_sites(const char *path, const Findings *findings, Error *error)
{
    Charts charts = {0};
    if (add_sites_map(&charts, findings))
        return save_plot(charts, path, error);
    say("warning: the heap is empty at this moment, so %s is not drawn", path);
    charts_free(&charts);
    return true;
}

static int blame_trace(const ReplaySet *set, const Trace *trace, Results *results)
{
    const BlameOptions *options = (const BlameOptions *)set->options;
    Error error;
    FindingsList list = {0};
    no_effect(set->options, "--wrapper --no-wrapper", !trace->columns[COLUMN_SITE],
              "on a trace without call sites");
    no_effect(set->options, "--live", !options->folded, "without --folded");
    no_effect(set->options, "--top", set->options->json || set->options->csv,
              "with --json or --csv, which list every site");
    bool done = check_outputs(set, &error) && blame_all(set, trace, results, &list, &error);
    if (done)
        print_findings(options, results, &list);
    if (done && list.count > 0 && list.items->found)
        done = (!options->folded || save_folded(options, list.items, &error)) &&
               (!options->plot || plot_sites(options->plot, list.items, &error));
    findings_list_free(&list);
    return done ? replays_exit_status(set, results) : show_error(&error);
}

static int replay(ReplaySet *set, Results *results)
{
    const BlameOptions *options = (const BlameOptions *)set->options;
    Trace trace;
    int status = EXIT_ERROR;
    if (load_measurable_trace(set->options, set->options->line.operands.items[0], &trace)) {
        default_to_recorded_allocator(set, &trace);
        status = blame_trace(set, &trace, results);
        trace_free(&trace);
    }
    free(options->wrappers.items);
    free(options->own.items);
    return status;
}

const Command blame_command = {
    .name = "blame",
    .operands = "TRACE",
    .summary = "name the lines of code whose blocks keep the heap from shrinking",
    .example = "blame traces/churn.rep -a tlsf --plot heap.svg",
    .operand_count = {1, 1},
    .flags = {flags, allocator_flags, heap_flags, limit_flags, check_flags, format_flags,
              build_flags, user_code_flags, log_flags},
    .options_size = sizeof(BlameOptions),
    .defaults = &defaults,
    .replay = replay,
};
