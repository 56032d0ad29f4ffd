#include "sim/base/cleanup.h"
#include "sim/base/text.h"
#include "sim/cli/cli.h"
#include "sim/cli/progress_line.h"
#include "sim/supervisor/launch.h"

#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <unistd.h>

/* Each command, with the heading that the overview prints before it if it starts a group. */
/* clang-format off */
#define COMMANDS(X)                                 \
    X(run, "Measure allocators")                    \
    X(batch, NULL)                                  \
    X(list, NULL)                                   \
    X(plot, "See where the memory goes")            \
    X(report, NULL)                                 \
    X(blame, NULL)                                  \
    X(fit, "Size a fixed heap")                     \
    X(check, "Work on your own malloc")             \
    X(explain, NULL)                                \
    X(grade, NULL)                                  \
    X(shrink, NULL)                                 \
    X(adapter, NULL)                                \
    X(info, "Inspect and make traces")              \
    X(gen, NULL)                                    \
    X(convert, NULL)                                \
    X(record, "Run real programs")                  \
    X(exec, NULL)
/* clang-format on */

#define DECLARE(name, heading) extern const Command name##_command;
#define ENTRY(name, heading) &name##_command,
#define HEADING(name, heading) heading,

COMMANDS(DECLARE)

static const Command *const commands[] = {COMMANDS(ENTRY) NULL};
static const char *const headings[] = {COMMANDS(HEADING)};

static void print_overview(FILE *out)
{
    fputs("mmsim replays a trace of malloc, realloc and free calls on memory allocators.\n"
          "It checks every block, and measures space and speed.\n\n"
          "Usage: mmsim COMMAND [FLAGS] ...\n\n"
          "Example:\n"
          "  mmsim gen peak -o peak.json\n"
          "  mmsim run peak.json -a dense -a tlsf --plot heap.svg\n",
          out);
    for (size_t i = 0; commands[i]; i++) {
        if (headings[i])
            fprintf(out, "\n%s:\n", headings[i]);
        fprintf(out, "  %-8s  %s\n", commands[i]->name, commands[i]->summary);
    }
    fputs(
        "\n'mmsim COMMAND --help' shows a command's flags. 'mmsim --version' shows the version.\n",
        out);
}

static int print_help(const Command *command)
{
    printf("mmsim %s: %s\n\nUsage: mmsim %s [FLAGS]%s%s\n\nExample:\n  mmsim %s\n", command->name,
           command->summary, command->name, *command->operands ? " " : "", command->operands,
           command->example);
    flags_print_help(stdout, command->flags, command->also_common);
    if (command->print_more_help)
        command->print_more_help(stdout);
    return EXIT_OK;
}

static const Command *find_command(const char *name)
{
    Suggestion suggestion = {.word = name};
    for (const Command *const *command = commands; *command; command++) {
        if (strcmp((*command)->name, name) == 0)
            return *command;
        suggest(&suggestion, (*command)->name);
    }
    say("mmsim: unknown command '%s'%s", name,
        suggestion.best ? suggestion.hint : "; 'mmsim --help' lists them");
    return NULL;
}

static bool check_operands(const Command *command, const Arguments *operands, Error *error)
{
    if (operands->count > command->operand_count[1])
        return FAIL(error, "unexpected '%s'", operands->items[command->operand_count[1]]);
    return operands->count >= command->operand_count[0] ||
           FAIL(error, "expected %s", command->operands);
}

static int run_replays(const Command *command, const Options *options)
{
    Error error;
    Results results = {0};
    ReplaySet set = {.options = options, .plan = options_plan(options)};
    const bool found = options_subjects(options, &set.subjects, &error);
    for (size_t i = 0; found && i < MOST_FLAG_LISTS; i++) {
        if (command->flags[i] == allocator_flags)
            warn_of_unused_settings(options, &set.subjects);
    }
    const int status = found ? command->replay(&set, &results) : show_error(&error);
    sources_free(&set.sources);
    free(set.subjects.items);
    results_free(&results);
    return status;
}

static int run_command_line(const Command *command, char **argv)
{
    Options *options = must_alloc(1, MAX(command->options_size, sizeof *options));
    if (command->defaults)
        memcpy(options, command->defaults, command->options_size);
    *options = default_options;
    CommandLine *line = &options->line;
    Error error;
    int status = EXIT_ERROR;
    const FlagsStatus parsed =
        flags_parse(command->flags, argv, command->runs_program, options, line, &error);
    if (parsed == FLAGS_HELP) {
        status = print_help(command);
    } else if (parsed == FLAGS_WRONG || !check_operands(command, &line->operands, &error)) {
        say("mmsim %s: %s", command->name, error.message);
        say("Try 'mmsim %s --help'.", command->name);
    } else {
        warn_of_repeated_flags(options);
        options_settle(options);
        status = command->run ? command->run(options) : run_replays(command, options);
    }
    free(line->operands.items);
    free(line->flags.items);
    free(options->allocators.items);
    free(options);
    return status;
}

static int dispatch(char **argv)
{
    if (!argv[0]) {
        print_overview(stderr);
        return EXIT_ERROR;
    }
    if (strcmp(argv[0], "--version") == 0) {
        puts("mmsim " MMSIM_VERSION);
        return EXIT_OK;
    }
    const bool helping = strcmp(argv[0], "help") == 0 || strcmp(argv[0], "--help") == 0 ||
                         strcmp(argv[0], "-h") == 0;
    if (helping && !argv[1]) {
        print_overview(stdout);
        return EXIT_OK;
    }
    const Command *command = find_command(argv[helping]);
    return !command  ? EXIT_ERROR
           : helping ? print_help(command)
                     : run_command_line(command, argv + 1);
}

/* If standard input, output or error were closed, the next file that we open would take its number.
 */
static void occupy_standard_descriptors(void)
{
    int descriptor = 0;
    do
        descriptor = open("/dev/null", O_RDONLY | O_CLOEXEC);
    while (descriptor >= 0 && descriptor <= STDERR_FILENO);
    close(descriptor);
}

int main(int argc, char **argv)
{
    become_worker_if_asked(argc, argv);
    occupy_standard_descriptors();
    /* The locale only gives names their widths in tables. No result depends on it. */
    setlocale(LC_CTYPE, "C.UTF-8");
    cleanup_install();
    progress_line_install();
    const int status = dispatch(argv + (argc > 0));
    errno = 0;
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    say("mmsim: cannot write standard output%s%s", errno ? ": " : "", errno ? strerror(errno) : "");
    return EXIT_ERROR;
}
