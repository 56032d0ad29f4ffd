#include "sim/search/shrink.h"
#include "sim/base/cleanup.h"
#include "sim/cli/cli.h"
#include "sim/cli/trace_files.h"
#include "sim/report/report.h"

/* A call that has not returned after this many seconds counts as hung. */
enum { HANG_SECONDS = 5 };

typedef struct {
    Options shared;
    double budget;
} ShrinkOptions;

static const ShrinkOptions defaults = {.budget = 60};

static const Flag flags[] = {
    {"output", 'o', "FILE", "the small trace to write", flag_text, offsetof(Options, output)},
    {"budget", 0, "SECONDS",
     "stop after this long, with the best so far (default 60; 0 for no limit)", flag_real,
     offsetof(ShrinkOptions, budget)},
    {0},
};

static volatile sig_atomic_t interrupted;

static void note_interrupt(int number)
{
    interrupted = number;
}

/* The first Ctrl-C ends the search, so that its best result can be saved. */
static bool shrink_until_interrupted(Shrinking *shrinking, Trace *trace, Error *error)
{
    struct sigaction usual;
    sigaction(SIGINT, &(struct sigaction){.sa_handler = note_interrupt}, &usual);
    const bool shrunk = shrink_trace(shrinking, trace, error);
    sigaction(SIGINT, &usual, NULL);
    return shrunk;
}

/* Replays the file as it was written, so that the lines in the explanation are its own. */
static bool explain_saved(ReplaySet *set, Results *results, Error *error)
{
    const Options *options = set->options;
    sources_add(&set->sources, options->output);
    if (!replays_run(set, results, error))
        return false;
    write_failures(stdout, results);
    if (results_all_ok(results))
        return FAIL(error,
                    "the allocator does not fail on %s as it was written; either that format lost "
                    "a detail (try .json), or the allocator behaves differently from run to run",
                    options->output);
    return true;
}

static bool shrink_and_save(ReplaySet *set, Trace *trace, const Format *format, Results *results,
                            Error *error)
{
    const Options *options = set->options;
    const size_t before = trace->op_count;
    set->plan.measure.timing = false;
    if (!flag_was_given(&options->line, "timeout"))
        set->plan.process.stall = HANG_SECONDS;
    Shrinking shrinking = {set->subjects.items, set->plan, ((const ShrinkOptions *)options)->budget,
                           &interrupted, .attempts = 0};
    if (!shrink_until_interrupted(&shrinking, trace, error) ||
        !save_trace_output(options, trace, options->output, format, error))
        return false;
    say("shrank %s operations to %s in %s replays, and wrote %s", show_count(before).text,
        show_count(trace->op_count).text, show_count(shrinking.attempts).text, options->output);
    if (shrinking.cut_short)
        say("warning: %s, so a smaller trace may fail too; run shrink on %s to continue",
            interrupted ? "the search was interrupted" : "--budget ran out", options->output);
    if (interrupted)
        return true;
    set->plan.process.stall = fmax(shrinking.plan.process.stall, 0.5);
    return strcmp(options->output, "-") == 0 || explain_saved(set, results, error);
}

static int replay(ReplaySet *set, Results *results)
{
    Error error;
    Trace trace;
    if (!set->options->output || set->subjects.count != 1)
        return show_error(&(Error){"shrink needs -o FILE and one allocator"});
    if (!load_named_trace(set->options, set->options->line.operands.items[0], &trace))
        return EXIT_ERROR;
    const Format *format = prepare_trace_output(set->options, set->options->output, &error);
    const bool done = format && shrink_and_save(set, &trace, format, results, &error);
    trace_free(&trace);
    if (interrupted) {
        if (!done)
            show_error(&error);
        clean_up_and_die(SIGINT);
    }
    return !done ? show_error(&error) : set->sources.unreadable.count > 0 ? EXIT_ERROR : EXIT_OK;
}

const Command shrink_command = {
    .name = "shrink",
    .operands = "TRACE -a ALLOCATOR -o FILE",
    .summary = "cut a failing trace to a minimal one that fails in the same way",
    .example = "shrink traces/ramp.json -a docs/examples/mm.c -o small.rep",
    .operand_count = {1, 1},
    .flags = {flags, allocator_flags, heap_flags, limit_flags, check_flags, trace_output_flags,
              build_flags, user_code_flags, log_flags},
    .options_size = sizeof(ShrinkOptions),
    .defaults = &defaults,
    .replay = replay,
};
