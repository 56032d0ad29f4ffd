#include "sim/cli/grading.h"

#include "sim/adapter/guess/listing.h"
#include "sim/base/progress.h"
#include "sim/base/text.h"
#include "sim/cli/lab_files.h"
#include "sim/cli/messages.h"
#include "sim/cli/no_effect.h"
#include "sim/grade/sheet.h"
#include "sim/report/report.h"
#include "sim/subject/course.h"
#include "sim/subject/cross.h"
#include "sim/supervisor/watch.h"

#include <unistd.h>

/* Without --timeout, a single call that takes this many seconds is a hang. */
enum { HANG_SECONDS = 10 };

/* What the replays need to know, as the context of their set. */
typedef struct {
    const Rules *rules;
    double deadline;        /* of -s, by running_seconds, or 0 */
    const Results *results; /* of the solution so far */
    size_t untried;         /* the traces that came after one that timed out */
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

/* One timeout already makes the score 0, so no second one is waited for. */
static bool is_worth_trying(ReplaySet *set, const TraceFile *file, const Trace *trace)
{
    Limits *limits = set->context;
    const Results *results = limits->results;
    if (!fits_the_heap(set, file, trace))
        return false;
    if (limits->deadline == 0 && results->count > 0 &&
        END_OF(*results)[-1].status == STATUS_TIMEOUT) {
        limits->untried++;
        return false;
    }
    if (((const GradeOptions *)set->options)->verbosity >= 2)
        put_name(stdout, "Reading tracefile: ", file->path, "\n");
    return true;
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
static bool measure_reference(ReplaySet *set, Rules *rules, Target target, Error *error)
{
    Results results = {0};
    set->plan.check.full = false;
    const bool ran = replay_on(set, "segregated", target, &results, error);
    if (set->plan.measure.timing)
        rules->reference = lab_score(rules, &results).throughput;
    for (const Result *r = results.items; set->plan.measure.timing && r != END_OF(results); r++) {
        if (r->failure)
            say("warning: the reference's speed leaves out %s, on which it failed (%s); "
                "give --reference to set that speed yourself",
                r->trace, status_name(r->status));
    }
    results_free(&results);
    return ran;
}

static bool print_reference(ReplaySet *set, Rules *rules, Target target, Error *error)
{
    if (isnan(rules->reference) && !measure_reference(set, rules, target, error))
        return false;
    const bool measured = isnan(((const GradeOptions *)set->options)->rules.reference);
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

static void print_for_autograders(const GradeOptions *options, Autograder form, const Score *score)
{
    if (options->for_autograder && !(options->for_autolab && form == AUTOGRADER_LINES))
        write_for_autograder(stdout, AUTOGRADER_LINES, score);
    if (options->for_autolab)
        write_for_autograder(stdout, form, score);
}

static bool print_grade(ReplaySet *set, Lab *lab, const Results *results, Mark *mark, Error *error)
{
    Rules *rules = &lab->rules;
    const Subject solution = *set->subjects.items; /* Other allocators will take its place. */
    const Target target = solution.build.target;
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
    *mark = mark_of(&solution, rules, results);
    if (*mark->remark)
        printf("\nRemark: %s.\n", mark->remark);
    if (passed && !options->check_file && options->verbosity > 0)
        put_name(stdout, "\n'mmsim explain TRACE... -a ", solution.name,
                 "' says where it loses space and time.\n");
    if (options->check_file)
        score.util_points = score.speed_points = 0;
    else
        write_perf_index(stdout, rules, &score);
    print_for_autograders(options, lab->autograder, &score);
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

static bool announce_rules(const GradeOptions *options, const char *solution, const Lab *lab,
                           Error *error)
{
    if (!check_rules(&lab->rules, error))
        return false;
    warn_of_unused_flags(options, solution, &lab->rules);
    for (size_t i = 0; i < lab->warnings.count; i++)
        say("warning: %s", lab->warnings.items[i]);
    write_rules(stdout, lab);
    return true;
}

static void print_team(const char *solution)
{
    Strings team = read_team(solution);
    write_team(stdout, &team);
    if (team.count > 0 && (team.count < 3 || !*team.items[0] || !*team.items[1] || !*team.items[2]))
        say("warning: the team structure lacks the team's name, or the first member's name or id");
    strings_free(&team);
}

static void plan_as_lab(ReplaySet *set, Limits *limits)
{
    const GradeOptions *options = (const GradeOptions *)set->options;
    set->plan.heap.kind = MMS_HEAP_MMAP;
    set->plan.heap.limit = limits->rules->max_heap;
    set->plan.heap.align = limits->rules->align;
    set->plan.heap.align_is_given = set->plan.heap.limit_is_given =
        set->plan.measure.even_emulated = true;
    set->plan.check.full = options->debug >= 2;
    set->plan.check.keep_globals = true;
    set->plan.measure.timing = !options->check_file;
    if (!flag_was_given(&options->shared.line, "timeout") && options->seconds == 0 &&
        !set->plan.check.full)
        set->plan.process.stall = HANG_SECONDS;
    set->context = limits;
    set->adjust_plan = plan_limits;
    set->accept_trace = fits_the_heap;
}

/* The replays of the solution could not be made. If those of a built-in can, the solution is to
 * blame, as when it calls a function that nothing defines. */
static bool builtin_can_run(ReplaySet *set, Rules *rules)
{
    set->plan.measure.timing = false;
    return measure_reference(set, rules, set->subjects.items->build.target, &(Error){""});
}

/* If it returns false, the mark says whose fault that is. */
static bool grade_with(ReplaySet *set, const char *solution, Lab *lab, Results *results, Mark *mark,
                       Error *error)
{
    const GradeOptions *options = (const GradeOptions *)set->options;
    if (!announce_rules(options, solution, lab, error))
        return false;
    if (set->subjects.items->emulated && !options->check_file)
        puts(lab->rules.year == 2016 && isnan(options->rules.reference)
                 ? "The solution and the reference both run under an emulator, so the points for "
                   "throughput are an estimate."
                 : "The speed is measured under an emulator, so the points for throughput are a "
                   "lower bound.");
    if (!options->skip_team)
        print_team(solution);
    if (!choose_traces(options, &set->sources, solution, lab, error))
        return false;
    const double deadline = running_seconds() + fmin(options->seconds, 1e9);
    Limits limits = {&lab->rules, options->seconds > 0 ? deadline : 0, .results = results};
    plan_as_lab(set, &limits);
    set->accept_trace = is_worth_trying;
    bool ran = replays_run(set, results, error);
    /* The deadline and -V do not apply to the allocators that the solution is compared with. */
    limits.deadline = 0;
    set->accept_trace = fits_the_heap;
    if (!ran && builtin_can_run(set, &lab->rules))
        *mark = mark_without_replays("build-failed", error->message);
    if (ran && set->sources.unreadable.count > 0) {
        *mark = mark_without_replays("error", set->sources.unreadable.items[0]);
    } else if (ran) {
        print_failures(results, options->seconds,
                       options->seconds > 0 && running_seconds() >= deadline);
        if (limits.untried > 0)
            printf("\nAfter that timeout, %zu more trace%s not tried.\n", limits.untried,
                   limits.untried == 1 ? " was" : "s were");
        ran = print_grade(set, lab, results, mark, error);
    }
    set->context = NULL;
    return ran;
}

/* `file` lies beside the Makefile that decides. */
static Target choose_target(const BuildOptions *build, const char *file)
{
    Error error;
    if (build->target_is_given || build->target != TARGET_NATIVE || has_suffix(file, ".so") ||
        !makefile_asks_for_32_bits(file))
        return build->target;
    if (cross_worker(TARGET_I386, &error)) {
        say("The Makefile %s %s has -m32, so it is graded with --target i386.",
            is_folder(file) ? "in" : "beside", file);
        return TARGET_I386;
    }
    say("warning: the Makefile has -m32, but this grades on 64 bits, where the figures may differ: "
        "%s",
        error.message);
    return TARGET_NATIVE;
}

bool handout_open(const GradeOptions *options, Handout *handout, Error *error)
{
    const BuildOptions *build = &options->shared.build;
    Subject subject = {.build = *build};
    subject.build.target = handout->target = choose_target(build, build->handout);
    if (!subject_from_handout(&subject, build->handout, error))
        return false;
    say_lines(subject.notes);
    handout->lab = lab_for(&subject, &options->rules);
    return true;
}

bool handout_try_traces(ReplaySet *set, Handout *handout, Error *error)
{
    const GradeOptions *options = (const GradeOptions *)set->options;
    Rules *rules = &handout->lab.rules;
    Limits limits = {.rules = rules};
    plan_as_lab(set, &limits);
    set->plan.measure.timing = rules->year == 2016 && isnan(rules->reference);
    const bool tried = announce_rules(options, "", &handout->lab, error) &&
                       choose_traces(options, &set->sources, "", &handout->lab, error) &&
                       measure_reference(set, rules, handout->target, error) &&
                       (set->sources.unreadable.count == 0 ||
                        FAIL(error, "nothing is graded while a trace cannot be read"));
    sources_free(&set->sources);
    set->sources = (Sources){0};
    set->context = NULL;
    return tried;
}

/* Returns the compiler's first error, or NULL. */
static const char *first_error(const char *messages)
{
    const char *at = messages ? strstr(messages, "error: ") : NULL;
    while (at && at > messages && at[-1] != '\n')
        at--;
    return at;
}

/* A compiler that cannot even read an empty file, or a full disk, is not the student's fault. */
static bool can_build_at_all(Target target)
{
    Error ignored;
    return compiler_accepts(target, false, "") &&
           (target == TARGET_NATIVE || cross_worker(target, &ignored)) &&
           write_scratch_file("probe", "int probe;\n", &ignored);
}

static bool load_solution(ReplaySet *set, const char *solution, const Handout *handout, Mark *mark,
                          Error *error)
{
    BuildOptions build = set->options->build;
    if (access(solution, R_OK) != 0 || (handout && is_folder(solution))) {
        error_set(error,
                  is_folder(solution) ? "%s has no mm.c, or several in the folders below it"
                                      : "%s: %m",
                  solution);
        *mark = mark_without_replays("missing", error->message);
        return false;
    }
    build.for_grading = true;
    build.target = handout ? handout->target : choose_target(&build, solution);
    set->subjects.count = 0;
    char *messages = NULL;
    progress_step("building %s", solution);
    const bool built = subjects_add(&set->subjects, solution, &build, &messages, error);
    alarm(0); /* A class gives the compiler only so much time. */
    progress_end();
    say_lines(messages);
    if (built) {
        say_lines(set->subjects.items->notes);
    } else if (can_build_at_all(build.target)) {
        const char *detail = first_error(messages);
        const char *lead = handout && detail && strstr(detail, "No such file")
                               ? "it does not compile with the handout's headers alone"
                               : "it does not compile";
        char *reason = must_format("%s%s%s", detail ? lead : error->message, detail ? ": " : "",
                                   detail ? detail : "");
        *mark = mark_without_replays("build-failed", reason);
        free(reason);
    }
    free(messages);
    return built;
}

static bool save_gradescope(const char *path, const Mark *mark, const Rules *rules,
                            const Results *results, Error *error)
{
    Output output;
    if (!output_open(&output, path, error))
        return false;
    write_gradescope(output.stream, mark, rules, results);
    return output_commit(&output, error);
}

int grade_submission(ReplaySet *set, const char *submission, const Handout *handout, Mark *mark)
{
    const GradeOptions *options = (const GradeOptions *)set->options;
    char *solution = find_solution(submission);
    Error error;
    Results results = {0};
    *mark = (Mark){0};
    const bool built = load_solution(set, solution, handout, mark, &error);
    Lab lab = handout ? handout->lab
              : built ? lab_for(set->subjects.items, &options->rules)
                      : (Lab){.autograder = find_autograder(solution)};
    const bool graded = built && grade_with(set, solution, &lab, &results, mark, &error);
    int status = graded ? replays_exit_status(set, &results) : show_error(&error);
    if (!graded && !*mark->status)
        *mark = mark_without_replays("error", error.message);
    if (!graded && mark->is_graded && (options->for_autograder || options->for_autolab)) {
        put_name(stdout, "The score is 0: ", mark->reason, "\n");
        print_for_autograders(options, lab.autograder, &mark->score);
    }
    if (options->gradescope && mark->is_graded &&
        !save_gradescope(options->gradescope, mark, lab.rules.year ? &lab.rules : NULL, &results,
                         &error))
        status = show_error(&error);
    if (!handout)
        lab_free(&lab);
    results_free(&results);
    free(solution);
    return status;
}
