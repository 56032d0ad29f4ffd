#include "sim/cli/cli.h"

static int run(const Options *options)
{
    Subject subject = {.build = options->build};
    snprintf(subject.name, sizeof subject.name, "%s", options->line.operands.items[0]);
    UserReport report;
    Error error;
    const bool builds = subject_from_path(&subject, &report, &error);
    if (report.adapter)
        puts(report.adapter);
    say_lines(report.messages);
    say_lines(subject.notes);
    user_report_free(&report);
    return builds ? EXIT_OK : show_error(&error);
}

const Command adapter_command = {
    .name = "adapter",
    .operands = "PATH",
    .summary = "show how mmsim builds and calls your code, as JSON that -a can run",
    .example = "adapter docs/examples/tutorial.c >tutorial.json",
    .operand_count = {1, 1},
    .flags = {build_flags},
    .also_common = "cflags",
    .run = run,
};
