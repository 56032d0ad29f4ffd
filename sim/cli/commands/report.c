#include "sim/base/progress.h"
#include "sim/blame/blame.h"
#include "sim/chart/sites_map.h"
#include "sim/cli/cli.h"
#include "sim/cli/outputs.h"
#include "sim/io/output.h"
#include "sim/report/html.h"
#include "sim/result/merge.h"
#include "sim/result/saved.h"
#include "sim/supervisor/heap_views.h"
#include "sim/waste/study.h"

enum {
    MOST_DETAILED = 200, /* this many replays get their own charts and the heap viewer */
    MOST_BLAMED = 20,    /* this many replays of traces with call sites get a ranking */
};

typedef struct {
    Options shared;
    const char *baseline;
    Tolerance tolerance;
} ReportOptions;

static const ReportOptions defaults = {.tolerance.speed = NAN};

static const Flag flags[] = {
    {"output", 'o', "FILE.html", "the page to write", flag_text, offsetof(Options, output)},
    {"baseline", 0, "FILE", "compare with saved results, and exit 1 on a regression", flag_text,
     offsetof(ReportOptions, baseline)},
    {"tolerance", 0, "PERCENT", "how much of its utilization a replay may lose (default 0)",
     flag_percent, offsetof(ReportOptions, tolerance.space)},
    {0},
};

static void plan_viewer(const ReplaySet *set, const Trace *trace, size_t index, Plan *plan)
{
    if (index >= MOST_DETAILED) {
        warn_once("only the first 200 replays get charts of their own and the heap viewer");
        return;
    }
    plan_samples(set, trace, index, plan);
    plan->views.map = true;
    plan->views.moment = trace->peak_op;
    plan->views.links_peak_heap = ((const ReportOptions *)set->options)->baseline != NULL;
    const Findings *ranking = findings_for(&(*(Page *const *)set->context)->findings, trace->path,
                                           set->subjects.items[index % set->subjects.count].name);
    plan->views.ranked_moment = ranking ? ranking->moment.op : 0;
    plan_heap_views(trace, MIN(set->sources.files.count * set->subjects.count, MOST_DETAILED),
                    &plan->views);
}

static bool find_causes(ReplaySet *set, Task *task, Error *error)
{
    (void)set;
    Study study = {0};
    const bool ran = owns_memory(&task->result) || study_task(task, &study, error);
    study_free(&study);
    return ran;
}

/* A ranking needs the trace itself, so it is made while that is loaded. A replay that cannot be
 * ranked still has its place in the report. */
static bool rank_sites(ReplaySet *set, const TraceFile *file, const Trace *trace)
{
    (void)file;
    Page *page = *(Page *const *)set->context;
    FindingsList *list = &page->findings;
    const Plan plan = {set->plan.heap, .process = set->plan.process};
    for (size_t i = 0; trace->columns[COLUMN_SITE] && i < set->subjects.count; i++) {
        if (list->count == MOST_BLAMED) {
            warn_once(
                "only the first 20 replays get a ranking of sites; 'mmsim blame' gives others");
            break;
        }
        Error error;
        Task task = task_make(trace, &set->subjects.items[i], &plan);
        Findings findings;
        task.plan.process.quiet = true;
        if (!blame(&(BlameRequest){0}, &task, &findings, &error))
            say("warning: no ranking of sites: %s", error.message);
        if (add_sites_map(&page->site_maps, &findings))
            PUSH(*list, findings);
        else
            findings_free(&findings);
        task_free(&task);
    }
    return true;
}

/* Saved results that are named are merged in. Those that lie among a folder's traces are its
 * baselines and are passed over, unless the folder holds nothing else. */
static bool add_input(Sources *sources, const char *path, Merger *merger, Error *error)
{
    const size_t first = sources->files.count;
    sources_add(sources, path);
    size_t saved_files = 0;
    for (size_t i = first; i < sources->files.count; i++) {
        const TraceFile *file = &sources->files.items[i];
        const bool is_saved = holds_saved_results(file->path);
        if (!is_saved &&
            (!file->key || has_trace_extension(file->path) || looks_like_trace(file->path)))
            return true;
        saved_files += is_saved;
    }
    if (saved_files == 0)
        return true;
    bool read = true;
    for (size_t i = first; read && i < sources->files.count; i++) {
        const char *file = sources->files.items[i].path;
        if (!holds_saved_results(file)) {
            sources_pass_over(sources, &sources->files.items[i], LOAD_FOREIGN, NULL,
                              &(Error){"it is no trace"});
            continue;
        }
        Results saved = {0};
        output_protect(file);
        read = results_load(file, &saved, error);
        merger_add(merger, &saved, file);
    }
    sources_truncate(sources, first);
    return read;
}

static bool draw_charts(const Charts *charts, Error *error)
{
    for (size_t i = 0; i < charts->count; i++) {
        progress_step("drawing %s", charts->items[i].name);
        if (!chart_draw(&charts->items[i], "svg", error))
            return false;
    }
    return true;
}

static bool write_page(const char *path, Page *page, Error *error)
{
    const bool can_draw = gnuplot_is_installed(error);
    if (!can_draw)
        say("warning: the report has no charts: %s", error->message);
    page->charts = charts_for(page->results);
    Output output;
    bool written = (!can_draw ||
                    (draw_charts(&page->charts, error) && draw_charts(&page->site_maps, error))) &&
                   output_open(&output, path, error);
    if (written) {
        write_html(output.stream, page);
        written = output_commit(&output, error);
    }
    if (written)
        say("wrote %s", path);
    return written;
}

/* With a baseline, only a regression counts as a failure, as it does in `batch`. */
static int exit_status(const ReplaySet *set, const Results *results, const Comparison *comparison)
{
    const int status = replays_exit_status(set, results);
    if (!comparison || status == EXIT_ERROR)
        return status;
    if (comparison->fault) {
        say("mmsim: %s", comparison->fault);
        return EXIT_ERROR;
    }
    return count_regressions(comparison) > 0 ? EXIT_FAILED : EXIT_OK;
}

static int replay(ReplaySet *set, Results *results)
{
    const Options *options = set->options;
    const ReportOptions *own = (const ReportOptions *)options;
    Error error;
    Merger merger = {0};
    Results baseline = {0};
    Page page = {.results = results};
    set->context = &(Page *){&page};
    set->accept_trace = rank_sites;
    set->adjust_plan = plan_viewer;
    set->follow_up = find_causes;
    bool going = options->output || FAIL(&error, "report needs -o FILE.html");
    for (size_t i = 0; going && i < options->line.operands.count; i++)
        going = add_input(&set->sources, options->line.operands.items[i], &merger, &error);
    const bool only_saved = set->sources.files.count == 0 && merger.results.count > 0;
    no_effect(options, "--instructions --latency --cold", true,
              "on the page; 'mmsim run' shows it");
    no_effect(options,
              "--allocator --heap --max-heap --align --check --timeout --no-timing --resident "
              "--keep-going --jobs --samples --low-heap",
              only_saved, "on saved results, which are not replayed");
    no_effect(options, "--tolerance", !own->baseline, "without --baseline");
    if (own->baseline)
        output_protect(own->baseline);
    going = going && check_output(options->output, OUTPUT_OTHER, &error) &&
            (!own->baseline || results_load(own->baseline, &baseline, &error)) &&
            (only_saved || replays_run(set, results, &error));
    sources_tell_skipped(&set->sources);
    sources_hold_to_baseline(&set->sources, &baseline);
    merger_add(&merger, results, "this run");
    *results = merger_finish(&merger);
    Comparison comparison = compare_results(results, &baseline, own->tolerance);
    page.comparison = own->baseline ? &comparison : NULL;
    going = going && (results->count == 0 || write_page(options->output, &page, &error));
    set->context = NULL;
    charts_free(&page.charts);
    charts_free(&page.site_maps);
    findings_list_free(&page.findings);
    const int status = going ? exit_status(set, results, page.comparison) : show_error(&error);
    comparison_free(&comparison);
    results_free(&baseline);
    return status;
}

const Command report_command = {
    .name = "report",
    .operands = "INPUT... -o FILE.html",
    .summary = "write one HTML page from traces, folders or saved results",
    .example = "report traces -a dense -a tlsf -o report.html",
    .operand_count = {1, SIZE_MAX},
    .flags = {flags, allocator_flags, heap_flags, limit_flags, check_flags, measure_flags,
              sample_flags, build_flags, user_code_flags, log_flags},
    .options_size = sizeof(ReportOptions),
    .defaults = &defaults,
    .replay = replay,
};
