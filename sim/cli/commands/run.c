#include "sim/chart/chart.h"
#include "sim/cli/cli.h"
#include "sim/cli/outputs.h"
#include "sim/cli/ranking.h"
#include "sim/cli/recorded_allocator.h"
#include "sim/io/output.h"
#include "sim/report/report.h"

/* --steps refuses a trace whose operations times its most live blocks exceed this. */
enum { MOST_STEP_BLOCKS = 50000000 };

typedef struct {
    Options shared;
    const char *stats;
    const char *plot;
    bool steps;
    bool counters;
} RunOptions;

#define OWN(member) offsetof(RunOptions, member)

static const Flag flags[] = {
    {"plot", 0, "FILE", "draw heap size and fragmentation over time, as .svg, .png or .pdf",
     flag_text, OWN(plot)},
    {"stats", 0, "FILE", "write the data of that chart, as tab-separated columns", flag_text,
     OWN(stats)},
    {"steps", 0, NULL, "show the heap's blocks after every operation", flag_switch, OWN(steps)},
    UNDER(SECTION_CHECKS),
    {"in-process", 0, NULL, "replay in mmsim's own process and untimed, for gdb or valgrind",
     flag_switch, offsetof(Options, plan.process.in_process)},
    UNDER(SECTION_MEASURES),
    {"counters", 0, NULL, "count splits, merges, and the blocks that each search examines",
     flag_switch, OWN(counters)},
    {0},
};

static bool check_outputs(const RunOptions *options, Error *error)
{
    if (!check_plot(options->plot, error))
        return false;
    if (same_file(options->stats, options->plot))
        return FAIL(error, "--stats and --plot both name %s", options->plot);
    if (options->steps && options->shared.csv)
        return FAIL(error, "--steps has no CSV form; use --json");
    if (same_file(options->stats, "-") && (options->shared.json || options->shared.csv))
        return FAIL(error, "--stats - and the results cannot share standard output");
    return check_output(options->stats, OUTPUT_OTHER, error);
}

static void warn_of_unused_flags(const RunOptions *options)
{
    const Options *shared = &options->shared;
    no_effect(shared, "--samples", !options->stats && !options->plot, "without --stats or --plot");
    no_effect(shared, "--counters", shared->json || shared->csv,
              "on JSON and CSV, which always have the counters");
    no_effect(shared, "--steps --counters --latency --resident --instructions",
              same_file(options->stats, "-"), "with --stats -, which takes the place of the table");
    no_effect(shared, "--jobs --timeout", shared->plan.process.in_process, "with --in-process");
}

static bool prints_tables(const RunOptions *options)
{
    return !options->shared.json && !options->shared.csv && !same_file(options->stats, "-");
}

static void print_tables(const RunOptions *options, const Results *results)
{
    for (size_t i = 0; i < results->count; i++)
        write_steps(stdout, &results->items[i]);
    write_results_table(stdout, results, options->counters);
    if (options->shared.plan.measure.latency)
        write_latency_table(stdout, results);
    write_failures(stdout, results);
}

static void print_results(const ReplaySet *set, const Results *results)
{
    const RunOptions *options = (const RunOptions *)set->options;
    print_json_or_csv(&options->shared, results, NULL);
    if (!prints_tables(options))
        return;
    print_tables(options, results);
    if (asks_for_ranking(set->options))
        print_advice(results, &set->subjects);
    for (const Retried *r = set->retries->items; r != END_OF(*set->retries); r++) {
        printf("\nReplayed with %s, for information only. The failure above stands.\n"
               "To make the following the result, add %s.\n\n",
               r->flags, r->flags);
        print_tables(options, &r->results);
    }
}

static bool save_stats(const char *path, const Results *results, Error *error)
{
    Output output;
    if (!output_open(&output, path, error))
        return false;
    write_stats(output.stream, results);
    return output_commit(&output, error);
}

/* The list of allocators can grow only before the first replay. */
static bool accept_trace(ReplaySet *set, const TraceFile *file, const Trace *trace)
{
    bool *has_begun = set->context;
    if (asks_for_ranking(set->options) && !*has_begun)
        add_recorded_allocator(&set->subjects, &trace->recorded);
    *has_begun = true;
    if (!((const RunOptions *)set->options)->steps ||
        trace->op_count * trace->slot_count <= MOST_STEP_BLOCKS)
        return true;
    Error error;
    error_set(&error,
              "%s: too long for --steps, which would draw up to %u blocks %zu times; 'mmsim "
              "report' shows samples",
              file->path, trace->slot_count - 1, trace->op_count);
    sources_note_unreadable(&set->sources, error.message);
    return false;
}

static int replay_and_report(ReplaySet *set, Results *results)
{
    const RunOptions *options = (const RunOptions *)set->options;
    Error error;
    sources_add_all(&set->sources, &set->options->line.operands);
    set->adjust_plan = options->stats || options->plot ? plan_samples : NULL;
    set->accept_trace = accept_trace;
    set->plan.measure.some_figure = prints_tables(options) && !set->plan.process.in_process;
    set->plan.views.heap_views = options->steps ? EVERY_STEP : 0;
    warn_of_unused_flags(options);
    if (!check_outputs(options, &error) || !replays_run(set, results, &error))
        return show_error(&error);
    if (results->count == 0)
        return EXIT_ERROR;
    if (asks_for_ranking(set->options))
        rank_by_resident(results);
    print_results(set, results);
    const bool saved = (!options->stats || save_stats(options->stats, results, &error)) &&
                       (!options->plot || save_plot(timeline_for(results), options->plot, &error));
    return saved ? replays_exit_status(set, results) : show_error(&error);
}

static int replay(ReplaySet *set, Results *results)
{
    Retries retries = {0};
    bool has_begun = false;
    set->context = &has_begun;
    set->retries = prints_tables((const RunOptions *)set->options) ? &retries : NULL;
    const int status = replay_and_report(set, results);
    set->retries = NULL;
    set->context = NULL;
    retries_free(&retries);
    return status;
}

const Command run_command = {
    .name = "run",
    .operands = "TRACE...",
    .summary = "replay traces, check every block, and report space and speed",
    .example = "run traces/peak.json -a dense -a tlsf --plot heap.svg",
    .operand_count = {1, SIZE_MAX},
    .flags = {allocator_flags, flags, heap_flags, limit_flags, check_flags, measure_flags,
              format_flags, sample_flags, build_flags, user_code_flags, log_flags},
    .options_size = sizeof(RunOptions),
    .replay = replay,
};
