#include "sim/cli/cli.h"
#include "sim/cli/trace_files.h"
#include "sim/io/output.h"

static int run(const Options *options)
{
    const Arguments *paths = &options->line.operands;
    Error error;
    Trace trace;
    output_protect(paths->items[0]);
    const Format *format = prepare_trace_output(options, paths->items[1], &error);
    if (!format)
        return show_error(&error);
    if (!load_named_trace(options, paths->items[0], &trace))
        return EXIT_ERROR;
    const bool saved = save_trace_output(options, &trace, paths->items[1], format, &error);
    trace_free(&trace);
    return saved ? EXIT_OK : show_error(&error);
}

const Command convert_command = {
    .name = "convert",
    .operands = "IN OUT",
    .summary = "write any trace or log as JSON, JSON Lines, CSV or a malloc lab .rep",
    .example = "convert traces/peak.json peak.rep.gz",
    .operand_count = {2, 2},
    .flags = {trace_output_flags, log_flags},
    .run = run,
};
