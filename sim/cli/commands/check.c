#include "sim/base/text.h"
#include "sim/cli/cli.h"
#include "sim/cli/narrowing.h"
#include "sim/cli/outputs.h"
#include "sim/report/checkup.h"
#include "sim/report/report.h"

#include <ctype.h>

typedef struct {
    Options shared;
    const char *junit;
    double budget;
    uint64_t seed;
} CheckOptions;

static const CheckOptions defaults = {.seed = 1};

#define OWN(member) offsetof(CheckOptions, member)

static const Flag flags[] = {
    {"output", 'o', "DIR", "save the trace of each finding in this folder", flag_text,
     offsetof(Options, output)},
    {"budget", 0, "SECONDS",
     "go on with random calls until this time has passed, for each allocator", flag_real,
     OWN(budget)},
    {"seed", 0, "N", "choose other random calls (default 1)", flag_natural, OWN(seed)},
    {"json", 0, NULL, "print the findings as JSON", flag_switch, offsetof(Options, json)},
    {"junit", 0, "FILE", "write the tests as JUnit XML, for a CI system", flag_text, OWN(junit)},
    UNDER(SECTION_CHECKS),
    {"timeout", 0, "SECONDS", "let one call take this long (default 2; 0 for no limit)", flag_real,
     offsetof(Options, plan.process.timeout)},
    {0},
};

/* With several allocators, a file's name starts with the number and the name of its own. */
static char *path_for(const ReplaySet *set, size_t index, const Finding *finding)
{
    const char *folder = set->options->output;
    char *prefix =
        set->subjects.count == 1
            ? must_copy("")
            : must_format("%zu-%.40s-", index + 1, base_name(set->subjects.items[index].name));
    for (char *at = prefix; *at; at++)
        *at = isalnum((unsigned char)*at) ? *at : '-';
    char *name = must_format("%s%s.json", prefix, all_rules[finding->rule].name);
    char *path = path_in(folder, name);
    free(name);
    free(prefix);
    return path;
}

static bool save_traces(const ReplaySet *set, size_t index, Checkup *checkup, Error *error)
{
    for (Finding *finding = checkup->findings.items; finding != END_OF(checkup->findings);
         finding++) {
        char *path = path_for(set, index, finding);
        if (!check_output(path, OUTPUT_TRACE, error) ||
            !trace_save(&finding->trace, path, format_for_writing(path, NULL, error),
                        &(WriteOptions){0}, error)) {
            free(path);
            return false;
        }
        const Subject *subject = &set->subjects.items[index];
        Plan plan = finding->plan;
        subject_adapt_plan(subject, &plan);
        finding->file = path;
        finding->command = replay_command(set->options, path, subject, &plan);
    }
    return true;
}

static bool save_junit(const char *path, const Checkups *checkups, Error *error)
{
    Output output;
    if (!output_open(&output, path, error))
        return false;
    write_checkups_junit(output.stream, checkups);
    return output_commit(&output, error);
}

/* An allocator that cannot be tested, or a trace that cannot be saved, does not stop the others. */
static int check_each(const ReplaySet *set, Checkups *checkups)
{
    const CheckOptions *options = (const CheckOptions *)set->options;
    const bool prints = !options->shared.json && !same_file(options->junit, "-");
    int status = EXIT_OK;
    bool has_findings = false;
    for (size_t i = 0; i < set->subjects.count; i++) {
        narrow_as_makefile_says(&set->plan, &set->subjects.items[i]);
        CheckRequest request = {&set->subjects.items[i], set->plan, options->seed, options->budget};
        if (flag_was_given(&options->shared.line, "timeout"))
            request.plan.process.stall =
                set->plan.process.timeout > 0 ? set->plan.process.timeout : INFINITY;
        Checkup checkup;
        Error error;
        if (!check_allocator(&request, &checkup, &error)) {
            status = show_error(&error);
            checkup_free(&checkup);
            continue;
        }
        if (options->shared.output && !save_traces(set, i, &checkup, &error))
            status = show_error(&error);
        for (size_t j = 0; j < checkup.notices.count; j++)
            say("%s", checkup.notices.items[j]);
        fputs(prints && checkups->count > 0 ? "\n" : "", stdout);
        if (prints)
            write_checkup(stdout, &checkup);
        has_findings |= checkup.findings.count > 0;
        status = MAX(status, checkup.result.failure ? EXIT_FAILED : EXIT_OK);
        PUSH(*checkups, checkup);
    }
    if (prints && has_findings && !options->shared.output)
        puts("Add -o DIR to save each finding as a trace that 'mmsim run' replays.");
    return status;
}

static int replay(ReplaySet *set, Results *results)
{
    (void)results;
    const CheckOptions *options = (const CheckOptions *)set->options;
    Error error;
    if (options->shared.json && same_file(options->junit, "-"))
        return show_error(&(Error){"--junit - and --json cannot share standard output"});
    if (!check_output(options->junit, OUTPUT_OTHER, &error) ||
        (options->shared.output && !make_folder(options->shared.output, &error)))
        return show_error(&error);
    Checkups checkups = {0};
    int status = check_each(set, &checkups);
    if (options->shared.json)
        write_checkups_json(stdout, &checkups);
    if (options->junit && !save_junit(options->junit, &checkups, &error))
        status = show_error(&error);
    for (size_t i = 0; i < checkups.count; i++)
        checkup_free(&checkups.items[i]);
    free(checkups.items);
    return status;
}

const Command check_command = {
    .name = "check",
    .operands = "-a ALLOCATOR",
    .summary = "test an allocator's corners with calls of mmsim's own",
    .example = "check -a docs/examples/size_classes.c -o findings",
    .flags = {allocator_flags, flags, heap_flags, limit_flags, check_flags, build_flags,
              user_code_flags},
    .options_size = sizeof(CheckOptions),
    .defaults = &defaults,
    .replay = replay,
};
