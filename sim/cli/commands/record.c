/* Three processes take part: this one, the program, and a collector that writes the traces. The
 * collector is in a session of its own, so it finishes its work even if the other two are killed.
 */
#include "sim/base/cleanup.h"
#include "sim/base/process.h"
#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/cli/cli.h"
#include "sim/cli/guest.h"
#include "sim/cli/trace_files.h"
#include "sim/io/output.h"
#include "sim/record/collector.h"
#include "sim/record/resident.h"

#include <ctype.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    Options shared;
    bool quiet;
    bool stacks;
} RecordOptions;

static const Flag flags[] = {
    {"output", 'o', "FILE", "the trace to write: .json, .jsonl or .rep, with .gz or .zst",
     flag_text, offsetof(Options, output)},
    {"stacks", 0, NULL, "keep the call stack of each allocation, for blame", flag_switch,
     offsetof(RecordOptions, stacks)},
    {"quiet", 'q', NULL, "do not list the traces that were written", flag_switch,
     offsetof(RecordOptions, quiet)},
    {0},
};

/* How the collector saves recordings, and what it has saved so far. */
typedef struct {
    const Options *options;
    const Format *format;
    bool has_main;
    bool failed;
    size_t others;
} Saver;

/* Names the trace of any program but the main one: out.json becomes out.cc1.1234.json, and then
 * out.cc1.1234-2.json if that process runs the same program again. */
static char *path_for_other(const Options *options, const Recording *recording)
{
    const int stem = (int)stem_length(options->output);
    char *program = must_copy(recording->program);
    for (char *at = program; *at; at++)
        *at = (char)(isalnum((unsigned char)*at) || *at == '-' || *at == '+' ? *at : '_');
    char *path = must_format("%.*s.%s.%d%s", stem, options->output, program, recording->pid,
                             options->output + stem);
    for (int repeat = 2; access(path, F_OK) == 0; repeat++) {
        free(path);
        path = must_format("%.*s.%s.%d-%d%s", stem, options->output, program, recording->pid,
                           repeat, options->output + stem);
    }
    free(program);
    return path;
}

static void save_recording(void *context, const Recording *recording)
{
    Saver *saver = context;
    const Options *options = saver->options;
    const bool quiet = ((const RecordOptions *)options)->quiet;
    Trace *trace = recording->trace;
    if (trace->op_count == 0) {
        if (!quiet || recording->is_main)
            warn_all(&trace->warnings);
        return;
    }
    Error error;
    char *path =
        recording->is_main ? must_copy(options->output) : path_for_other(options, recording);
    saver->has_main |= recording->is_main;
    saver->others += !recording->is_main;
    if (!draft_finish(recording->draft, trace, path) &&
        !save_trace_output(options, trace, path, saver->format, &error)) {
        saver->failed = true;
        show_error(&error);
    } else if (!quiet) {
        say("mmsim: wrote %s: %s operations of %s, peak live %s%s", path,
            show_count(trace->op_count).text, recording->program, show_bytes(trace->peak_live).text,
            recording->unfinished ? " so far; it is still running" : "");
    }
    if (!quiet || recording->is_main)
        warn_all(&trace->warnings);
    free(path);
}

/* Exits with EXIT_ERROR if a trace was lost, and with EXIT_FAILED if the output is an older file.
 */
static _Noreturn void run_collector(const Options *options, const char *folder, pid_t guest,
                                    int control, const Format *format, int obstacle)
{
    Saver saver = {.options = options, .format = format};
    /* A pipeline around the program must not wait for these to be closed. */
    const int nothing = open("/dev/null", O_RDWR);
    dup2(nothing, STDIN_FILENO);
    dup2(nothing, STDOUT_FILENO);
    /* With stacks, every library of every program is held open. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    const bool stacks = ((const RecordOptions *)options)->stacks;
    collect(&(Collector){folder, options->output, format, stacks, guest, control, save_recording,
                         &saver});
    if (!saver.has_main && obstacle) {
        say("mmsim: %s was not written: there was no room for the recording's buffer in %.*s: %s; "
            "TMPDIR chooses that folder",
            options->output, (int)(base_name(folder) - folder), folder, strerror(obstacle));
        exit(EXIT_ERROR);
    }
    if (!saver.has_main)
        say("mmsim: %s was not written: mmsim saw no allocation in the command's own process%s",
            options->output,
            saver.others ? "" : "; a static, setuid or 32-bit program cannot be recorded");
    struct stat old;
    const bool is_stale =
        !saver.has_main && stat(options->output, &old) == 0 && S_ISREG(old.st_mode);
    if (is_stale)
        say("mmsim: %s was not replaced, so it does not hold this run", options->output);
    exit(saver.failed ? EXIT_ERROR : is_stale ? EXIT_FAILED : EXIT_OK);
}

static bool record(const Options *options, const char *library, const char *folder,
                   const Format *format, int *status, Error *error)
{
    int control[2];
    /* The collector inherits this lock, which tells recorded processes that it is alive. */
    const int lock = open(folder, O_RDONLY | O_CLOEXEC);
    if (flock(lock, LOCK_EX) != 0 ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, control) != 0)
        return FAIL(error, "cannot prepare the recording in %s: %m", folder);
    const int obstacle = ring_obstacle(folder); /* The program runs even so. */
    set_variable(RECORD_FOLDER_VARIABLE, folder);
    const pid_t guest = guest_start(options->line.operands.items, library, error);
    if (guest < 0)
        return false;
    const pid_t collector = fork_survivor();
    if (collector == 0) {
        close(control[1]);
        run_collector(options, folder, guest, control[0], format, obstacle);
    }
    close(lock);
    close(control[0]);
    const uint64_t highest = resident_await_highest(guest);
    *status = guest_wait(guest);
    send(control[1], &highest, sizeof highest, MSG_NOSIGNAL);
    close(control[1]);
    const int collected = collector > 0 ? wait_for(collector) : -1;
    const bool is_stale = WIFEXITED(collected) && WEXITSTATUS(collected) == EXIT_FAILED;
    if (is_stale && *status == 0)
        *status = W_EXITCODE(EXIT_ERROR, 0);
    return collected == 0 || is_stale || FAIL(error, "the recording is incomplete");
}

/* gcc's unwinder ends up before libunwind, whose functions of the same names must not take over the
 * program's exceptions. */
static bool prepare_stacks(const Options *options, const Format *format, Error *error)
{
    static const char *const libraries[] = {"libunwind.so.8", "libgcc_s.so.1"};
    unsetenv(RECORD_STACKS_VARIABLE);
    if (!((const RecordOptions *)options)->stacks)
        return true;
    if (strncmp(format->name, "json", strlen("json")) != 0)
        return FAIL(error, "%s cannot hold stacks; write a .json file", options->output);
    for (size_t i = 0; i < COUNT_OF(libraries); i++) {
        void *library = dlopen(libraries[i], RTLD_LAZY | RTLD_LOCAL);
        if (!library)
            return FAIL(error,
                        "--stacks needs %s; on Debian and Ubuntu, install libunwind8 and libgcc-s1",
                        libraries[i]);
        dlclose(library);
        if (!preload(libraries[i], error))
            return false;
    }
    set_variable(RECORD_STACKS_VARIABLE, "1");
    return true;
}

static int run(const Options *options)
{
    const Arguments *command = &options->line.operands;
    Error error;
    int status = EXIT_ERROR;
    if (!options->output || strcmp(options->output, "-") == 0) {
        say("mmsim: record needs -o FILE, since standard output belongs to the program");
        return EXIT_ERROR;
    }
    char *library = guest_prepare(command->items[0], "libmmsim-record.so", &status);
    if (!library)
        return status;
    for (size_t i = 0; i < command->count; i++) {
        if (strcmp(command->items[i], "-") != 0)
            output_protect(command->items[i]);
    }
    const Format *format = prepare_trace_output(options, options->output, &error);
    char *folder =
        format && prepare_stacks(options, format, &error) ? make_temporary_folder(&error) : NULL;
    if (folder)
        cleanup_add_path(folder);
    const bool recorded = folder && record(options, library, folder, format, &status, &error);
    if (folder && !recorded)
        discard_rings(folder);
    free(folder);
    free(library);
    return recorded ? guest_exit_status(status) : show_error(&error);
}

const Command record_command = {
    .name = "record",
    .operands = "-o FILE -- COMMAND...",
    .summary = "record the allocations of an unmodified program as a trace",
    .example = "record -o ls.json -- ls -l",
    .operand_count = {1, SIZE_MAX},
    .runs_program = true,
    .flags = {flags, trace_output_flags},
    .options_size = sizeof(RecordOptions),
    .run = run,
};
