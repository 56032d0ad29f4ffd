#include "sim/cli/class.h"
#include "sim/cli/cli.h"
#include "sim/cli/outputs.h"

static const GradeOptions defaults = {
    .jobs = 1,
    .verbosity = 1,
    .rules = {0, false, 0, 0, NAN, NAN, NAN, NAN, NAN, .reference = NAN}};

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
    {"gradescope", 0, "FILE", "write the results.json that Gradescope reads", flag_text,
     OWN(gradescope)},
    {"handout", 0, "DIR", "take the rules, headers and traces from this folder alone", flag_text,
     offsetof(Options, build.handout)},
    {"jobs", 'j', "N", "build and check N submissions at once; timing still runs alone", flag_count,
     OWN(jobs)},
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

static bool check_flags_for(const GradeOptions *options, bool is_class, Error *error)
{
    const Options *shared = &options->shared;
    no_effect(shared, "--jobs", shared->line.operands.count < 2, "on one submission");
    no_effect(shared, "-v -V -l -T -a", is_class, "on a list of submissions");
    if (is_class && (options->for_autograder || options->for_autolab || options->gradescope ||
                     options->check_file))
        return FAIL(error,
                    "-g, -A, -c and --gradescope are for one submission, without --csv or --json");
    if (options->check_file && options->gradescope)
        return FAIL(error, "-c gives no score, so there is none for --gradescope");
    if (shared->line.operands.count > 1 && !shared->build.handout)
        say("warning: without --handout, each submission is graded by the config.h and the traces "
            "in its own folder");
    return check_output(options->gradescope, OUTPUT_GRADESCOPE, error);
}

static int grade(ReplaySet *set)
{
    const GradeOptions *options = (const GradeOptions *)set->options;
    const Arguments *operands = &options->shared.line.operands;
    const Arguments submissions =
        operands->count > 0 ? *operands : (Arguments){&(char *){"mm.c"}, 1, 1};
    const bool is_class = submissions.count > 1 || options->shared.json || options->shared.csv;
    Handout opened;
    Handout *handout = options->shared.build.handout ? &opened : NULL;
    Error error;
    if (!check_flags_for(options, is_class, &error) ||
        (handout && !handout_open(options, handout, &error)))
        return show_error(&error);
    const int status = is_class ? grade_class(set, &submissions, handout)
                                : grade_submission(set, submissions.items[0], handout, &(Mark){0});
    if (handout)
        lab_free(&handout->lab);
    return status;
}

static int replay(ReplaySet *set, Results *results)
{
    (void)results;
    const int status = grade(set);
    free(((const GradeOptions *)set->options)->files.items);
    return status;
}

const Command grade_command = {
    .name = "grade",
    .operands = "[SUBMISSION...]",
    .summary = "score malloc lab solutions, as the lab's driver does",
    .example = "grade docs/examples/size_classes.c -t traces",
    .operand_count = {0, SIZE_MAX},
    .flags = {flags, format_flags, build_flags, user_code_flags},
    .options_size = sizeof(GradeOptions),
    .defaults = &defaults,
    .replay = replay,
};
