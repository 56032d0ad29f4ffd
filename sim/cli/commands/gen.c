#include "sim/base/text.h"
#include "sim/cli/cli.h"
#include "sim/cli/trace_files.h"
#include "sim/trace/generate.h"

#include <inttypes.h>

#define LARGEST_SIZE (UINT64_C(1) << 60)

typedef struct {
    Options shared;
    Recipe recipe;
} GenOptions;

static const GenOptions defaults = {.recipe = {.ops = 10000, .seed = 1}};

#define OWN(member) offsetof(GenOptions, member)

static const Flag flags[] = {
    {"output", 'o', "FILE", "the trace to write (default: standard output)", flag_text,
     offsetof(Options, output)},
    {"ops", 'n', "N", "how many operations, such as 5000 or 4M (default 10000)", flag_count,
     OWN(recipe.ops)},
    {"seed", 0, "N", "seed the random choices; one seed always gives one trace (default 1)",
     flag_natural, OWN(recipe.seed)},
    {"min-size", 0, "SIZE", "the smallest size to request", flag_size, OWN(recipe.min_size)},
    {"max-size", 0, "SIZE", "the largest size to request", flag_size, OWN(recipe.max_size)},
    {0},
};

static void print_workloads(FILE *out)
{
    fputs("\nWorkloads, with their default sizes in bytes:\n", out);
    for (size_t i = 0; workload_at(i); i++) {
        const Workload *workload = workload_at(i);
        fprintf(out, "  %-15s  %s (%" PRIu64 " to %" PRIu64 ")\n", workload->name,
                workload->summary, workload->min_size, workload->max_size);
    }
}

static const Workload *find_workload(const char *name, Error *error)
{
    Suggestion suggestion = {.word = name};
    for (size_t i = 0; workload_at(i); i++) {
        if (strcmp(workload_at(i)->name, name) == 0)
            return workload_at(i);
        suggest(&suggestion, workload_at(i)->name);
    }
    error_set(error, "unknown workload '%s'%s", name,
              suggestion.best ? suggestion.hint : "; 'mmsim gen --help' lists them");
    return NULL;
}

static bool complete_sizes(Recipe *recipe, const Workload *workload, Error *error)
{
    if (!recipe->max_size)
        recipe->max_size = MAX(workload->max_size, recipe->min_size);
    if (!recipe->min_size)
        recipe->min_size = MIN(workload->min_size, recipe->max_size);
    return (recipe->min_size <= recipe->max_size && recipe->max_size <= LARGEST_SIZE) ||
           FAIL(error,
                "--min-size must not be above --max-size, and --max-size must not be above 1 EiB");
}

static int run(const Options *options)
{
    Recipe recipe = ((const GenOptions *)options)->recipe;
    Error error;
    Trace trace;
    const char *path = options->output ? options->output : "-";
    const Workload *workload = find_workload(options->line.operands.items[0], &error);
    const Format *format = workload && complete_sizes(&recipe, workload, &error)
                               ? prepare_trace_output(options, path, &error)
                               : NULL;
    if (!format || !generate(workload, &recipe, &trace, &error))
        return show_error(&error);
    const bool saved = save_trace_output(options, &trace, path, format, &error);
    trace_free(&trace);
    return saved ? EXIT_OK : show_error(&error);
}

const Command gen_command = {
    .name = "gen",
    .operands = "WORKLOAD",
    .summary = "generate a synthetic trace",
    .example = "gen power-law --ops 100k --seed 7 -o tails.rep",
    .operand_count = {1, 1},
    .flags = {flags, trace_output_flags},
    .print_more_help = print_workloads,
    .options_size = sizeof(GenOptions),
    .defaults = &defaults,
    .run = run,
};
