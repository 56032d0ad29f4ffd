#include "sim/cli/cli.h"
#include "sim/cli/outputs.h"
#include "sim/io/output.h"
#include "sim/report/report.h"
#include "sim/result/saved.h"

enum { SPEED_RETRIES = 2 };

static const double default_resident_tolerance = 0.1;
static const double default_instructions_tolerance = 0.01;

typedef struct {
    Options shared;
    const char *save;
    const char *baseline;
    const char *junit;
    Tolerance tolerance;
} BatchOptions;

static const BatchOptions defaults = {.tolerance.speed = NAN};

static const char *flag_gate(const char *text, void *target)
{
    *(double *)target = USUAL_SPEED_TOLERANCE;
    return text ? flag_percent(text, target) : NULL;
}

static const char *flag_resident_gate(const char *text, void *target)
{
    BatchOptions *options = target;
    options->shared.plan.measure.resident = options->tolerance.gates_resident = true;
    options->tolerance.resident = default_resident_tolerance;
    return text ? flag_percent(text, &options->tolerance.resident) : NULL;
}

static const char *flag_instructions_gate(const char *text, void *target)
{
    BatchOptions *options = target;
    options->shared.plan.measure.instructions = options->tolerance.gates_instructions = true;
    options->tolerance.instructions = default_instructions_tolerance;
    return text ? flag_percent(text, &options->tolerance.instructions) : NULL;
}

#define OWN(member) offsetof(BatchOptions, member)

static const Flag flags[] = {
    {"save", 0, "FILE", "save the results, as a baseline or for 'mmsim report'", flag_text,
     OWN(save)},
    {"baseline", 0, "FILE", "compare with saved results, and exit 1 if anything got worse",
     flag_text, OWN(baseline)},
    {"junit", 0, "FILE", "write the results as JUnit XML, for a CI system", flag_text, OWN(junit)},
    UNDER(SECTION_GATE),
    {"tolerance", 0, "PERCENT", "let a replay lose this share of its utilization (default 0)",
     flag_percent, OWN(tolerance.space)},
    {"gate-instructions", 0, "[PERCENT]", "also fail if instructions grow this much (default 1)",
     flag_instructions_gate, 0},
    {"gate-speed", 0, "[PERCENT]", "also fail if speed falls this much (default 5 to 15)",
     flag_gate, OWN(tolerance.speed)},
    {"gate-resident", 0, "[PERCENT]", "also fail if resident bytes grow this much (default 10)",
     flag_resident_gate, 0},
    {0},
};

/* The methods differ in their ratios to libc, so the run must use the baseline's. */
static bool adopt_timing_method(ReplaySet *set, const Results *baseline, Error *error)
{
    const char *path = ((const BatchOptions *)set->options)->baseline;
    double method = 0;
    for (const Result *r = baseline->items; r != END_OF(*baseline); r++)
        method = r->figures.speed_ratio.value > 0 ? fmax(method, r->figures.timing_method) : method;
    if (method < TIMING_OF_1_0)
        return FAIL(
            error,
            "%s holds no speeds for --gate-speed to compare; save it again without --no-timing",
            path);
    if (method < TIMING_PAIRED) {
        set->plan.measure.method = (TimingMethod)method;
        say("warning: %s was timed by the method of version %s, so this run uses that method too; "
            "to switch to the current one, save the baseline again without --gate-speed",
            path, method == TIMING_OF_1_0 ? "1.0" : "1.1");
    }
    return true;
}

static bool prepare(ReplaySet *set, Results *baseline, Error *error)
{
    const BatchOptions *options = (const BatchOptions *)set->options;
    const bool gates_speed = !isnan(options->tolerance.speed);
    if (gates_speed && (!options->baseline || options->shared.no_timing))
        return FAIL(error, "--gate-speed needs --baseline, and cannot go with --no-timing");
    if (options->tolerance.space > 0 && !options->baseline)
        return FAIL(error, "--tolerance needs --baseline, or nothing is compared");
    if (options->tolerance.gates_resident && !options->baseline)
        return FAIL(error, "--gate-resident needs --baseline; save one with --resident");
    if (options->tolerance.gates_instructions && !options->baseline)
        return FAIL(error, "--gate-instructions needs --baseline; save one with --instructions");
    if (same_file(options->junit, options->save) || same_file(options->junit, options->baseline))
        return FAIL(error, "%s cannot also be the file for --junit", options->junit);
    if (!check_output(options->save, OUTPUT_RESULTS, error) ||
        !check_output(options->junit, OUTPUT_OTHER, error) ||
        (options->baseline && !results_load(options->baseline, baseline, error)))
        return false;
    const bool shows_figures =
        !options->baseline || options->save || options->shared.json || options->shared.csv;
    no_effect(set->options, "--tolerance", !options->baseline, "without --baseline");
    no_effect(set->options, "--gate-speed", options->tolerance.speed == 1, "at 100%");
    no_effect(set->options, "--cold", !shows_figures, "with --baseline alone");
    no_effect(set->options, "--resident --paced",
              !shows_figures && !options->tolerance.gates_resident,
              "with --baseline alone; add --gate-resident to compare resident bytes");
    no_effect(set->options, "--instructions",
              !shows_figures && !options->tolerance.gates_instructions,
              "with --baseline alone; add --gate-instructions to compare the counts");
    set->with_reference = set->plan.measure.timing && (options->save || gates_speed);
    return !gates_speed || adopt_timing_method(set, baseline, error);
}

/* Returns the share of its speed that the most slowed allocator has kept, or 1 if none is worse. */
static double least_speed_kept(const Comparison *comparison)
{
    double least = 1;
    for (const SpeedChange *s = comparison->speeds.items; s != END_OF(comparison->speeds); s++)
        least = s->verdict == VERDICT_WORSE ? fmin(least, s->kept) : least;
    return least;
}

/* A slowdown counts only if it shows again, which noise from other programs seldom does. The best
 * of the runs is kept, but a run in which a replay got worse is never traded for a faster one. */
static bool compare_and_confirm(ReplaySet *set, Results *results, const Results *baseline,
                                Comparison *comparison, Error *error)
{
    const Tolerance tolerance = ((const BatchOptions *)set->options)->tolerance;
    bool ran = true;
    sources_hold_to_baseline(&set->sources, baseline);
    *comparison = compare_results(results, baseline, tolerance);
    for (int retry = 0; ran && retry < SPEED_RETRIES; retry++) {
        if (least_speed_kept(comparison) == 1 || count_regressions(comparison) > 0 ||
            set->sources.unreadable.count > 0)
            break;
        say("slower than the baseline; measuring again to be sure");
        Results again = {0};
        ran = replays_run(set, &again, error);
        Comparison second = compare_results(&again, baseline, tolerance);
        const bool replaces = count_regressions(&second) > 0 ||
                              least_speed_kept(&second) > least_speed_kept(comparison);
        comparison_free(replaces ? comparison : &second);
        results_free(replaces ? results : &again);
        if (replaces) {
            *comparison = second;
            *results = again;
        }
    }
    return ran;
}

static void print_results(const Options *options, const Results *results,
                          const Comparison *comparison)
{
    if (!print_json_or_csv(options, results, comparison) && results->count > 0) {
        if (comparison)
            write_summary_table(stdout, results);
        else
            write_results_table(stdout, results, false);
        if (options->plan.measure.latency)
            write_latency_table(stdout, results);
        write_failures(stdout, results);
    }
    fflush(stdout);
    if (comparison)
        write_comparison(options->json || options->csv ? stderr : stdout, comparison);
}

/* Warns of what the file at `path` holds that these results are about to replace with nothing. */
static void warn_of_losses(const char *path, const Results *results)
{
    Results old = {0};
    Error ignored;
    if (holds_saved_results(path))
        results_load(path, &old, &ignored);
    Comparison comparison = compare_results(results, &old, defaults.tolerance);
    size_t speeds = 0;
    size_t counts = 0;
    for (const Change *c = comparison.changes.items; c != END_OF(comparison.changes); c++) {
        if (!c->now || !c->before)
            continue;
        speeds +=
            c->before->figures.speed_ratio.value > 0 && isnan(c->now->figures.speed_ratio.value);
        counts += !isnan(c->before->figures.instructions) && isnan(c->now->figures.instructions);
    }
    if (comparison.counts[VERDICT_MISSING] > 0)
        say("warning: saving drops %zu of the %zu results in %s, which this run did not repeat",
            comparison.counts[VERDICT_MISSING], old.count, path);
    if (comparison.counts[VERDICT_CHANGED] > 0)
        say("warning: saving replaces %zu of the results in %s by those of other traces of the "
            "same name",
            comparison.counts[VERDICT_CHANGED], path);
    if (speeds > 0)
        say("warning: saving drops the speeds of %zu of the results in %s", speeds, path);
    if (counts > 0)
        say("warning: saving drops the instructions of %zu of the results in %s", counts, path);
    comparison_free(&comparison);
    results_free(&old);
}

static bool save_results(const BatchOptions *options, const Results *results, int status,
                         Error *error)
{
    if (results->count == 0 || (status != EXIT_OK && same_file(options->save, options->baseline))) {
        say("%s is left as it was%s", options->save,
            results->count ? "; to accept these results, save without --baseline" : "");
        return true;
    }
    warn_of_losses(options->save, results);
    Output output;
    if (!output_open(&output, options->save, error))
        return false;
    write_json(output.stream, results, NULL);
    return output_commit(&output, error);
}

static bool save_junit(const char *path, const ReplaySet *set, const Results *results,
                       const Comparison *comparison, Error *error)
{
    Output output;
    if (!output_open(&output, path, error))
        return false;
    write_junit(output.stream, results, comparison, &set->sources.unreadable);
    return output_commit(&output, error);
}

static int conclude(const ReplaySet *set, const Results *results, const Comparison *comparison)
{
    const BatchOptions *options = (const BatchOptions *)set->options;
    Error error;
    int status = replays_exit_status(set, results);
    if (comparison && status != EXIT_ERROR)
        status = count_regressions(comparison) > 0 || least_speed_kept(comparison) < 1 ? EXIT_FAILED
                                                                                       : EXIT_OK;
    print_results(set->options, results, comparison);
    if (comparison && comparison->other_toolchain)
        say("warning: the baseline's instructions were counted with %s, and these with %s; that "
            "alone can change a count",
            comparison->other_toolchain->before->toolchain,
            comparison->other_toolchain->now->toolchain);
    if (comparison && comparison->fault) {
        say("mmsim: %s", comparison->fault);
        status = EXIT_ERROR;
    }
    const bool saved =
        (!options->save || save_results(options, results, status, &error)) &&
        (!options->junit || save_junit(options->junit, set, results, comparison, &error));
    return saved ? status : show_error(&error);
}

static int replay(ReplaySet *set, Results *results)
{
    const bool compares = ((const BatchOptions *)set->options)->baseline != NULL;
    Error error;
    Results baseline = {0};
    Comparison comparison = {0};
    sources_add_all(&set->sources, &set->options->line.operands);
    const bool ran =
        prepare(set, &baseline, &error) && replays_run(set, results, &error) &&
        (!compares || compare_and_confirm(set, results, &baseline, &comparison, &error));
    const int status =
        ran ? conclude(set, results, compares ? &comparison : NULL) : show_error(&error);
    comparison_free(&comparison);
    results_free(&baseline);
    return status;
}

const Command batch_command = {
    .name = "batch",
    .operands = "DIR...",
    .summary = "replay folders of traces, and compare with saved results",
    .example = "batch traces -a tlsf --no-timing --baseline traces/baseline.json",
    .operand_count = {1, SIZE_MAX},
    .flags = {allocator_flags, flags, heap_flags, limit_flags, check_flags, measure_flags,
              format_flags, build_flags, user_code_flags, log_flags},
    .options_size = sizeof(BatchOptions),
    .defaults = &defaults,
    .replay = replay,
};
