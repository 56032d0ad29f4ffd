#include "sim/base/progress.h"
#include "sim/chart/chart.h"
#include "sim/cli/cli.h"
#include "sim/io/output.h"
#include "sim/report/report.h"
#include "sim/result/summary.h"

typedef struct {
    Options shared;
    const char *format;
    uint64_t at; /* an operation, or one of the next two */
} PlotOptions;

#define AT_PEAK 0
#define AT_END UINT64_MAX

static const PlotOptions defaults = {.format = "svg"};

static const char *flag_chart_format(const char *text, void *target)
{
    *(const char **)target = text;
    return is_chart_format(text) ? NULL : "svg, png or pdf";
}

static const char *flag_moment(const char *text, void *target)
{
    *(uint64_t *)target = strcmp(text, "end") == 0 ? AT_END : AT_PEAK;
    return strcmp(text, "peak") != 0 && strcmp(text, "end") != 0 && flag_count(text, target)
               ? "peak, end, or the number of an operation, counted from 1"
               : NULL;
}

static const Flag flags[] = {
    {"output", 'o', "DIR", "where the data files, scripts and charts go", flag_text,
     offsetof(Options, output)},
    {"format", 0, "svg|png|pdf", "of the charts (default svg)", flag_chart_format,
     offsetof(PlotOptions, format)},
    {"at", 0, "peak|end|OP", "the moment that the heap chart shows (default peak)", flag_moment,
     offsetof(PlotOptions, at)},
    {0},
};

static void plan_charts(const ReplaySet *set, const Trace *trace, size_t index, Plan *plan)
{
    const uint64_t at = ((const PlotOptions *)set->options)->at;
    plan_samples(set, trace, index, plan);
    plan->views.map = true;
    plan->views.moment = at == AT_PEAK ? trace->peak_op : MIN(at, trace->op_count);
    if (at != AT_END && at > trace->op_count) {
        char *warning = must_format("%s has only %s operations, so its heap chart shows the end",
                                    trace->path, show_count(trace->op_count).text);
        warn_once(warning);
        free(warning);
    }
}

static bool write_charts(const Charts *charts, const char *folder, const char *format, Error *error)
{
    for (size_t i = 0; i < charts->count; i++) {
        if (!chart_write_sources(&charts->items[i], folder, format, error))
            return false;
    }
    if (!gnuplot_is_installed(error)) {
        say("wrote the data and scripts of %zu charts to %s; 'gnuplot NAME.gp' draws one",
            charts->count, folder);
        return false;
    }
    for (Chart *chart = charts->items; chart != END_OF(*charts); chart++) {
        char *path = must_format("%s/%s.%s", folder, chart->name, format);
        progress_step("drawing %s", path);
        const bool drawn =
            chart_draw(chart, format, error) && chart_write_image(chart, path, error);
        free(path);
        if (!drawn)
            return false;
    }
    say("wrote %zu chart%s to %s, each with its data (.tsv) and its gnuplot script (.gp)",
        charts->count, plural(charts->count), folder);
    return true;
}

static int replay(ReplaySet *set, Results *results)
{
    const PlotOptions *options = (const PlotOptions *)set->options;
    const char *folder = options->shared.output;
    Error error;
    sources_add_all(&set->sources, &set->options->line.operands);
    set->adjust_plan = plan_charts;
    if (!folder)
        return show_error(&(Error){"plot needs -o DIR"});
    no_effect(set->options, "--latency --instructions --cold",
              !options->shared.json && !options->shared.csv, "on charts; add --json or --csv");
    if (!make_folder(folder, &error) || !replays_run(set, results, &error))
        return show_error(&error);
    if (results->count == 0)
        return EXIT_ERROR;
    if (!print_json_or_csv(set->options, results, NULL))
        write_failures(stdout, results);
    Strings left_out = set->plan.measure.timing ? left_out_of_means(results) : (Strings){0};
    for (size_t i = 0; i < left_out.count; i++)
        say("warning: the tradeoff chart leaves out %s", left_out.items[i]);
    strings_free(&left_out);
    Charts charts = charts_for(results);
    const bool written = write_charts(&charts, folder, options->format, &error);
    charts_free(&charts);
    return written ? replays_exit_status(set, results) : show_error(&error);
}

const Command plot_command = {
    .name = "plot",
    .operands = "TRACE... -o DIR",
    .summary = "write charts of where the memory went, with their data and scripts",
    .example = "plot traces/alternate.rep -a dense -a tlsf -o charts --format png",
    .operand_count = {1, SIZE_MAX},
    .flags = {flags, allocator_flags, heap_flags, limit_flags, check_flags, measure_flags,
              sample_flags, format_flags, build_flags, user_code_flags, log_flags},
    .options_size = sizeof(PlotOptions),
    .defaults = &defaults,
    .replay = replay,
};
