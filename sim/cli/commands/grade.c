#include "sim/base/process.h"
#include "sim/base/text.h"
#include "sim/cli/cli.h"
#include "sim/grade/sheet.h"
#include "sim/report/report.h"
#include "sim/subject/cross.h"
#include "sim/supervisor/watch.h"

#include <unistd.h>

typedef struct {
    Options shared;
    Arguments files;
    const char *folder;
    const char *check_file;
    uint64_t verbosity;
    uint64_t debug;
    double seconds;
    bool with_libc;
    bool skip_team;
    bool for_autograder;
    bool for_autolab;
    bool with_tabs;
    Rules rules;
} GradeOptions;

static const GradeOptions defaults = {
    .verbosity = 1, .rules = {0, false, 0, 0, NAN, NAN, NAN, NAN, NAN, .reference = NAN}};

/* The driver of 2002 takes -v alone, and the later ones take a level after it. */
static const char *flag_verbosity(const char *text, void *target)
{
    return text ? flag_natural(text, target) : NULL;
}

static const char *flag_highest_level(const char *text, void *target)
{
    (void)text;
    *(uint64_t *)target = 2;
    return NULL;
}

#define OWN(member) offsetof(GradeOptions, member)

static const Flag flags[] = {
    {NULL, 't', "DIR", "use this folder of traces (default: traces, beside the file or here)",
     flag_text, OWN(folder)},
    {NULL, 'f', "FILE", "use only this trace; repeatable", flag_append, OWN(files)},
    {"lab", 0, "2002|2013|2016", "grade as the lab of this year (default: guessed from the files)",
     flag_lab, OWN(rules.year)},
    {NULL, 'v', "[LEVEL]", "print the table of traces, as by default; level 0 leaves it out",
     flag_verbosity, OWN(verbosity)},
    {NULL, 'V', NULL, "also name each trace as it is run", flag_highest_level, OWN(verbosity)},
    {NULL, 'l', NULL, "run libc's malloc as well", flag_switch, OWN(with_libc)},
    {NULL, 'T', NULL, "separate the table's columns with tabs", flag_switch, OWN(with_tabs)},
    {NULL, 'g', NULL, "print correct:N and perfidx:N for an autograder", flag_switch,
     OWN(for_autograder)},
    {NULL, 'A', NULL, "end with the line that Autolab reads", flag_switch, OWN(for_autolab)},
    UNDER(SECTION_CHECKS),
    {NULL, 'c', "FILE", "check this trace for correctness, and give no score", flag_text,
     OWN(check_file)},
    {NULL, 'D', NULL, "check every byte, and call mm_checkheap after each operation",
     flag_highest_level, OWN(debug)},
    {NULL, 'd', "LEVEL", "level 2 is the same as -D; lower levels keep the usual checks",
     flag_natural, OWN(debug)},
    {NULL, 'a', NULL, "do not check the team structure", flag_switch, OWN(skip_team)},
    {NULL, 's', "SECONDS", "limit the time for all traces together", flag_real, OWN(seconds)},
    {"timeout", 0, "SECONDS", "limit the time for one trace (default 120; 0 for none)", flag_real,
     offsetof(Options, plan.process.timeout)},
    UNDER(SECTION_SCORE),
    {NULL, 'p', NULL, "give the score of the 2016 lab's checkpoint", flag_switch,
     OWN(rules.checkpoint)},
    {NULL, 'C', NULL, "the same as -p", flag_switch, OWN(rules.checkpoint)},
    {"util-weight", 0, "PERCENT", "utilization's share of the points", flag_percent,
     OWN(rules.util_weight)},
    {"min-util", 0, "PERCENT", "the utilization that earns no points", flag_percent,
     OWN(rules.min_util)},
    {"max-util", 0, "PERCENT", "the utilization that earns full points", flag_percent,
     OWN(rules.max_util)},
    {"min-speed", 0, "N", "the speed that earns no points, in the unit of --max-speed", flag_real,
     OWN(rules.min_speed)},
    {"max-speed", 0, "N", "the speed for full points: operations/s; in 2016 a share of --reference",
     flag_real, OWN(rules.max_speed)},
    {"reference", 0, "N", "the 2016 lab's reference, in operations/s (default: segregated's speed)",
     flag_real, OWN(rules.reference)},
    UNDER(SECTION_HEAP),
    {"align", 0, "4|8|16", "override the lab's alignment", flag_align, OWN(rules.align)},
    {"max-heap", 0, "SIZE", "override the lab's heap limit", flag_size, OWN(rules.max_heap)},
    {0},
};

static char *default_folder(const char *solution)
{
    char *folder = must_format("%.*straces", (int)(base_name(solution) - solution), solution);
    if (access(folder, R_OK) == 0)
        return folder;
    free(folder);
    if (access("traces", R_OK) == 0)
        return must_copy("traces");
    folder = find_companion("share/mmsim", "traces");
    folder = folder ? folder : find_companion(".", "traces");
    char *plain = folder ? realpath(folder, NULL) : NULL;
    free(folder);
    return plain;
}

/* Adds the traces that config.h lists. If the folder lacks any of them, it adds the whole folder.
 */
static void add_default_traces(Sources *sources, const char *folder, const Strings *names)
{
    Strings paths = {0};
    bool complete = names->count > 0;
    for (size_t i = 0; i < names->count; i++) {
        PUSH(paths,
             must_format("%s%s%s", folder, has_suffix(folder, "/") ? "" : "/", names->items[i]));
        complete &= access(paths.items[i], F_OK) == 0;
    }
    put_name(stdout, complete ? "Using default tracefiles in " : "Using all traces in ", folder,
             complete || names->count == 0 ? "\n" : ", which lacks some that config.h lists\n");
    for (size_t i = 0; complete && i < paths.count; i++)
        sources_add(sources, paths.items[i]);
    if (!complete)
        sources_add(sources, folder);
    strings_free(&paths);
}

static bool choose_traces(const GradeOptions *options, Sources *sources, const char *solution,
                          const Lab *lab, Error *error)
{
    if (options->check_file)
        sources_add(sources, options->check_file);
    else
        sources_add_all(sources, &options->files);
    if (options->check_file || options->files.count > 0)
        return true;
    char *folder = options->folder ? must_copy(options->folder) : default_folder(solution);
    if (!folder)
        return FAIL(error, "there is no folder of traces here; name one with -t DIR");
    add_default_traces(sources, folder, &lab->trace_names);
    free(folder);
    return true;
}

/* What the replays need to know, as the context of their set. */
typedef struct {
    const Rules *rules;
    double deadline; /* of -s, by running_seconds, or 0 */
} Limits;

/* The full check writes every byte of a block, so it cannot have more than the memory holds. */
static uint64_t heap_limit(const ReplaySet *set, const Trace *trace)
{
    const Rules *rules = ((const Limits *)set->context)->rules;
    return set->plan.check.full ? rules->max_heap : lab_heap_limit(rules, trace->peak_live);
}

/* A trace that was found in a folder is passed over if its live bytes alone exceed the heap. */
static bool fits_the_heap(ReplaySet *set, const TraceFile *file, const Trace *trace)
{
    if (!file->key || trace->peak_live <= heap_limit(set, trace))
        return true;
    Error note;
    error_set(&note, "skipping %s, which no allocator can serve within the heap limit", file->path);
    warn_once(note.message);
    return false;
}

static bool announce_if_it_fits(ReplaySet *set, const TraceFile *file, const Trace *trace)
{
    const bool fits = fits_the_heap(set, file, trace);
    if (fits)
        put_name(stdout, "Reading tracefile: ", file->path, "\n");
    return fits;
}

/* Under -s, a replay gets the time that is left until the deadline. */
static void plan_limits(const ReplaySet *set, const Trace *trace, size_t index, Plan *plan)
{
    (void)index;
    const Limits *limits = set->context;
    if (limits->rules->address_space)
        plan->heap.limit = heap_limit(set, trace);
    if (limits->deadline > 0)
        plan->process.timeout = fmax(limits->deadline - running_seconds(), 0.001);
}

/* Replays the traces on one allocator. The caller frees the results. */
static bool replay_on(ReplaySet *set, const char *allocator, Target target, Results *results,
                      Error *error)
{
    const BuildOptions build = {.target = target};
    set->subjects.count = 0;
    return add_subjects(&set->subjects, allocator, &build, error) &&
           replays_run(set, results, error);
}

static void print_table(const ReplaySet *set, const char *whose, const Rules *rules,
                        const Results *results)
{
    const bool with_tabs = ((const GradeOptions *)set->options)->with_tabs;
    (with_tabs ? write_tab_table : write_lab_table)(stdout, whose, rules, results);
}

static bool print_libc(ReplaySet *set, const Rules *rules, Target target, Error *error)
{
    Results results = {0};
    const bool ran = replay_on(set, "libc", TARGET_NATIVE, &results, error);
    if (ran)
        print_table(set, "libc", rules, &results);
    if (ran && target != TARGET_NATIVE)
        printf("That is this machine's own libc; unlike the solution, it did not run as %s code.\n",
               target_name(target));
    results_free(&results);
    return ran;
}

/* The reference runs on the solution's target, so that an emulator slows both. */
static bool print_reference(ReplaySet *set, Rules *rules, Target target, Error *error)
{
    const bool measured = isnan(rules->reference);
    if (measured) {
        Results results = {0};
        set->plan.check.full = false;
        const bool ran = replay_on(set, "segregated", target, &results, error);
        rules->reference = lab_score(rules, &results).throughput;
        for (const Result *r = results.items; r != END_OF(results); r++) {
            if (r->failure)
                say("warning: the reference's speed leaves out %s, on which it failed (%s); "
                    "give --reference to set that speed yourself",
                    r->trace, status_name(r->status));
        }
        results_free(&results);
        if (!ran)
            return false;
    }
    printf("\nReference throughput: %s Kops/s, %s%s.\n",
           show_fixed(rules->reference / 1e3, 0, "").text,
           measured ? "from mmsim's segregated in this run" : "the instructor's figure",
           measured && target != TARGET_NATIVE ? ", on the same target" : "");
    return true;
}

/* Once the time of -s is up, every later trace times out too, through no fault of its own. */
static void print_failures(const Results *results, double seconds, bool time_is_up)
{
    size_t timeouts = 0;
    for (const Result *result = results->items; result != END_OF(*results); result++) {
        const bool late = time_is_up && result->status == STATUS_TIMEOUT;
        if (result->failure && (!late || timeouts++ == 0)) {
            putchar('\n');
            write_failure(stdout, result);
        }
    }
    if (timeouts > 0)
        printf("\nThe time of -s %g ran out, with %zu of the traces unfinished.\n", seconds,
               timeouts);
}

static bool print_grade(ReplaySet *set, Lab *lab, const Results *results, Error *error)
{
    Rules *rules = &lab->rules;
    const Target target = set->subjects.items->build.target;
    const GradeOptions *options = (const GradeOptions *)set->options;
    const bool passed = results_all_ok(results);
    if (options->check_file) {
        put_name(stdout, "\ncorrectness check finished, by running tracefile \"",
                 options->check_file, passed ? "\".\n => correct.\n" : "\".\n => incorrect.\n");
    } else {
        if (options->with_libc && !print_libc(set, rules, target, error))
            return false;
        if (options->verbosity > 0)
            print_table(set, "mm", rules, results);
        if (rules->year == 2016 && passed && !print_reference(set, rules, target, error))
            return false;
    }
    Score score = lab_score(rules, results);
    if (!options->check_file && passed && (isnan(score.utilization) || isnan(score.throughput)))
        say("warning: no trace has a weight for %s, which therefore earns no points",
            !isnan(score.throughput)   ? "utilization"
            : isnan(score.utilization) ? "utilization or throughput"
                                       : "throughput");
    if (options->check_file)
        score.util_points = score.speed_points = 0;
    else
        write_perf_index(stdout, rules, &score);
    if (options->for_autograder && !(options->for_autolab && lab->autograder == AUTOGRADER_LINES))
        write_for_autograder(stdout, AUTOGRADER_LINES, &score);
    if (options->for_autolab)
        write_for_autograder(stdout, lab->autograder, &score);
    return true;
}

/* The rules come from flags and from config.h, so they are checked once they are put together. */
static bool check_rules(const Rules *rules, Error *error)
{
    if (!(rules->util_weight >= 0 && rules->util_weight <= 1))
        return FAIL(error, "utilization's share of the points, %g%%, must be from 0%% to 100%%",
                    100 * rules->util_weight);
    if (rules->min_util > rules->max_util)
        return FAIL(error, "the least utilization, %g%%, is above the greatest, %g%%",
                    100 * rules->min_util, 100 * rules->max_util);
    if (rules->min_util < 0 || rules->max_util <= 0 || rules->max_util > 1)
        return FAIL(error,
                    "cannot score utilization from %g%% to %g%%; both must be from 0%% to 100%%, "
                    "and the second must be above 0%%",
                    100 * rules->min_util, 100 * rules->max_util);
    if (rules->min_speed > rules->max_speed)
        return FAIL(error, "the least speed, %g, is above the greatest, %g", rules->min_speed,
                    rules->max_speed);
    if (rules->year == 2016 ? rules->max_speed <= 0 || rules->max_speed > 100
                            : rules->max_speed < 1)
        return FAIL(
            error,
            "cannot score with %g as the speed for full points; for the %d lab, that speed is %s",
            rules->max_speed, rules->year,
            rules->year == 2016 ? "a share of the reference, such as 0.9"
                                : "in operations a second, such as 14e6");
    if (rules->reference < 1)
        return FAIL(error,
                    "cannot score with a --reference of %g; give operations a second, such as 2e7",
                    rules->reference);
    return true;
}

static void warn_of_unused_flags(const GradeOptions *options, const char *solution,
                                 const Rules *rules)
{
    const Options *shared = &options->shared;
    const bool scores = !options->check_file;
    no_effect(
        shared,
        "-f -t -l -p -C -T --util-weight --min-util --max-util --min-speed --max-speed --reference",
        !scores, "with -c, which only checks one trace");
    no_effect(shared, "-t", scores && options->files.count > 0, "with -f");
    no_effect(shared, "-p -C --reference", scores && rules->year != 2016, "before the 2016 lab");
    no_effect(shared, "--min-util --max-util", scores && rules->util_weight == 0,
              "when utilization earns no points");
    no_effect(shared, "--min-speed --max-speed --reference", scores && rules->util_weight == 1,
              "when speed earns no points");
    no_effect(shared, "--timeout", options->seconds > 0, "on the solution when -s is given");
    no_effect(shared, "--cflags", has_suffix(solution, ".so"), "without a source file to compile");
    no_effect(shared, "--keep-globals", true, "in grade, which always checks a second time");
}

static bool grade_with(ReplaySet *set, const char *solution, Lab *lab, Results *results,
                       Error *error)
{
    const GradeOptions *options = (const GradeOptions *)set->options;
    if (!check_rules(&lab->rules, error))
        return false;
    warn_of_unused_flags(options, solution, &lab->rules);
    for (size_t i = 0; i < lab->warnings.count; i++)
        say("warning: %s", lab->warnings.items[i]);
    write_rules(stdout, lab);
    if (set->subjects.items->emulated && !options->check_file)
        puts(lab->rules.year == 2016 && isnan(lab->rules.reference)
                 ? "The solution and the reference both run under an emulator, so the points for "
                   "throughput are an estimate."
                 : "The speed is measured under an emulator, so the points for throughput are a "
                   "lower "
                   "bound.");
    if (!options->skip_team && lab->team.count > 0) {
        write_team(stdout, &lab->team);
        if (lab->team.count < 3 || !*lab->team.items[0] || !*lab->team.items[1] ||
            !*lab->team.items[2])
            say("warning: the team structure lacks the team's name, or the first member's name or "
                "id");
    }
    set->plan.heap.kind = MMS_HEAP_MMAP;
    set->plan.heap.limit = lab->rules.max_heap;
    set->plan.heap.align = lab->rules.align;
    set->plan.heap.align_is_given = set->plan.heap.limit_is_given =
        set->plan.measure.even_emulated = true;
    set->plan.check.full = options->debug >= 2;
    set->plan.check.keep_globals = true;
    set->plan.measure.timing = !options->check_file;
    const double deadline = running_seconds() + fmin(options->seconds, 1e9);
    Limits limits = {&lab->rules, options->seconds > 0 ? deadline : 0};
    set->context = &limits;
    set->adjust_plan = plan_limits;
    set->accept_trace = options->verbosity >= 2 ? announce_if_it_fits : fits_the_heap;
    bool ran = choose_traces(options, &set->sources, solution, lab, error) &&
               replays_run(set, results, error);
    /* The deadline and -V do not apply to the allocators that the solution is compared with. */
    limits.deadline = 0;
    set->accept_trace = fits_the_heap;
    if (ran && set->sources.unreadable.count == 0) {
        print_failures(results, options->seconds,
                       options->seconds > 0 && running_seconds() >= deadline);
        ran = print_grade(set, lab, results, error);
    }
    set->context = NULL;
    return ran;
}

static bool load_solution(ReplaySet *set, const char *solution, Error *error)
{
    BuildOptions build = set->options->build;
    build.for_grading = true;
    if (access(solution, R_OK) != 0)
        return FAIL(error, "%s: %m", solution);
    if (!build.target_is_given && build.target == TARGET_NATIVE && !has_suffix(solution, ".so") &&
        makefile_asks_for_32_bits(solution)) {
        build.target = cross_worker(TARGET_I386, error) ? TARGET_I386 : TARGET_NATIVE;
        if (build.target == TARGET_I386)
            say("The Makefile beside %s has -m32, so it is graded with --target i386.", solution);
        else
            say("warning: the Makefile has -m32, but this grades on 64 bits, where the figures may "
                "differ: %s",
                error->message);
    }
    set->subjects.count = 0;
    return add_subjects(&set->subjects, solution, &build, error);
}

/* A folder stands for the mm.c in it. Without one, the files that go with the solution are still
 * looked for in the folder, hence the slash. */
static char *find_solution(const char *operand)
{
    char *inside = must_format("%s%smm.c", operand, has_suffix(operand, "/") ? "" : "/");
    if (access(inside, F_OK) == 0)
        return inside;
    inside[strlen(inside) - strlen("mm.c")] = '\0';
    if (*operand && access(inside, F_OK) == 0)
        return inside;
    free(inside);
    return must_copy(operand);
}

static int replay(ReplaySet *set, Results *results)
{
    const Arguments *operands = &set->options->line.operands;
    char *solution = find_solution(operands->count > 0 ? operands->items[0] : "mm.c");
    Error error;
    bool graded = load_solution(set, solution, &error);
    if (graded) {
        Lab lab = lab_for(set->subjects.items, &((const GradeOptions *)set->options)->rules);
        graded = grade_with(set, solution, &lab, results, &error);
        lab_free(&lab);
    }
    free(solution);
    free(((const GradeOptions *)set->options)->files.items);
    return graded ? replays_exit_status(set, results) : show_error(&error);
}

const Command grade_command = {
    .name = "grade",
    .operands = "[MM.C]",
    .summary = "score a malloc lab solution, as the lab's driver does",
    .example = "grade docs/examples/size_classes.c -t traces",
    .operand_count = {0, 1},
    .flags = {flags, build_flags, user_code_flags},
    .options_size = sizeof(GradeOptions),
    .defaults = &defaults,
    .replay = replay,
};
