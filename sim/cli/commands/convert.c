#include "sim/cli/saving.h"
#include "sim/cli/session.h"
#include "sim/io/output.h"

static int run(const Words *paths)
{
    Error error;
    Trace trace;
    output_protect(paths->items[0]);
    const Format *format = prepare_trace_output(paths->items[1], &error);
    if (!format)
        return trouble(&error);
    if (!load_named_trace(paths->items[0], &trace))
        return EXIT_TROUBLE;
    const bool saved = save_trace_output(&trace, paths->items[1], format, &error);
    trace_free(&trace);
    return saved ? EXIT_WELL : trouble(&error);
}

const Command convert_command = {
    .name = "convert",
    .operands = "IN OUT",
    .summary = "write any trace or log as JSON, JSON Lines or a malloc lab .rep",
    .example = "convert traces/peak.json peak.rep.gz",
    .least_operands = 2,
    .most_operands = 2,
    .flags = {trace_output_flags},
    .run = run,
};
