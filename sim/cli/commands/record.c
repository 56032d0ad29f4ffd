/* Three processes take part: this one, the program, and a collector that writes the traces. The
 * collector is in a session of its own, so it finishes its work even if the other two are killed.
 */
#include "sim/base/cleanup.h"
#include "sim/base/process.h"
#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/cli/cli.h"
#include "sim/cli/guest.h"
#include "sim/cli/guest_warnings.h"
#include "sim/cli/trace_files.h"
#include "sim/io/output.h"
#include "sim/record/collector.h"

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
    double after, lasting;
} RecordOptions;

static const Flag flags[] = {
    {"output", 'o', "FILE", "the trace to write: .json, .jsonl, .csv or .rep, with .gz or .zst",
     flag_text, offsetof(Options, output)},
    {"stacks", 0, NULL, "keep the call stack of each allocation, for blame", flag_switch,
     offsetof(RecordOptions, stacks)},
    {"after", 0, "SECONDS", "start to record only after this time", flag_real,
     offsetof(RecordOptions, after)},
    {"for", 0, "SECONDS", "stop after this time, or on SIGURG; the program runs on", flag_real,
     offsetof(RecordOptions, lasting)},
    {"quiet", 'q', NULL, "do not list the traces that were written", flag_switch,
     offsetof(RecordOptions, quiet)},
    {0},
};

/* What the collector has saved so far. */
typedef struct {
    const RecordOptions *options;
    bool has_main;
    bool failed;
    size_t others;
} Saved;

static void tell_of_recording(void *context, const Recording *recording)
{
    Saved *saved = context;
    const bool quiet = saved->options->quiet;
    const Trace *trace = &recording->stream.trace;
    if (recording->path) {
        saved->has_main |= recording->is_main;
        saved->others += !recording->is_main;
        saved->failed |= recording->draft.failed;
        if (recording->draft.failed)
            show_error(&recording->draft.error);
        else
            warn_of_lost_data(recording->path, &recording->draft.options);
    }
    if (recording->path && !recording->draft.failed && !quiet)
        say("mmsim: wrote %s: %s operations of %s, peak live %s%s", recording->path,
            show_count(ops_so_far(trace)).text, recording->stream.program,
            show_bytes(trace->peak_live).text,
            trace->recorded.ended == ENDED_EARLY ? " so far; it is still running" : "");
    if (!quiet || recording->is_main || trace->recorded.ended == ENDED_AT_LIMIT)
        warn_all(&trace->warnings);
}

/* Exits with EXIT_ERROR if a trace was lost, and with EXIT_FAILED if the output is an older file.
 */
static _Noreturn void run_collector(const RecordOptions *options, Collector *collector,
                                    int obstacle)
{
    Saved saved = {.options = options};
    const char *output = collector->output;
    const char *folder = collector->folder;
    /* A pipeline around the program must not wait for these to be closed. */
    const int nothing = open("/dev/null", O_RDWR);
    dup2(nothing, STDIN_FILENO);
    dup2(nothing, STDOUT_FILENO);
    /* With stacks, every library of every program is held open. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    collector->deliver = tell_of_recording;
    collector->context = &saved;
    collect(collector);
    if (!saved.has_main && obstacle) {
        say("mmsim: %s was not written: there was no room for the recording's buffer in %.*s: %s; "
            "TMPDIR chooses that folder",
            output, (int)(base_name(folder) - folder), folder, strerror(obstacle));
        exit(EXIT_ERROR);
    }
    if (!saved.has_main)
        say("mmsim: %s was not written: mmsim saw no allocation in the command's own process%s",
            output,
            options->after > 0 ? " during the window"
            : saved.others     ? ""
                               : "; a static, setuid or 32-bit program cannot be recorded");
    struct stat old;
    const bool is_stale = !saved.has_main && stat(output, &old) == 0 && S_ISREG(old.st_mode);
    if (is_stale)
        say("mmsim: %s was not replaced, so it does not hold this run", output);
    exit(saved.failed ? EXIT_ERROR : is_stale ? EXIT_FAILED : EXIT_OK);
}

static volatile sig_atomic_t is_asked_to_stop;
static volatile pid_t running_collector;

/* The collector inherits this handler and the flag. SIGURG is ignored by default, so it does no
 * harm if it reaches the program too. */
static void ask_to_stop(int number)
{
    is_asked_to_stop = true;
    if (running_collector > 0)
        kill(running_collector, number);
}

static bool run_both(const RecordOptions *options, const char *library, Collector *collector,
                     int *status, Error *error)
{
    int control[2];
    /* The collector inherits this lock, which tells recorded processes that it is alive. */
    const int lock = open(collector->folder, O_RDONLY | O_CLOEXEC);
    if (flock(lock, LOCK_EX) != 0 ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, control) != 0)
        return FAIL(error, "cannot prepare the recording in %s: %m", collector->folder);
    const int obstacle = ring_obstacle(collector->folder); /* The program runs even so. */
    set_variable(RECORD_FOLDER_VARIABLE, collector->folder);
    sigaction(SIGURG, &(struct sigaction){.sa_handler = ask_to_stop, .sa_flags = SA_RESTART}, NULL);
    const pid_t guest = guest_start(options->shared.line.operands.items, library, error);
    if (guest < 0)
        return false;
    collector->main_pid = guest;
    collector->control = control[0];
    const pid_t child = running_collector = fork_survivor();
    if (child == 0) {
        close(control[1]);
        run_collector(options, collector, obstacle);
    }
    if (is_asked_to_stop)
        ask_to_stop(SIGURG);
    close(lock);
    close(control[0]);
    const uint64_t highest = resident_await_highest(guest);
    *status = guest_wait(guest);
    send(control[1], &highest, sizeof highest, MSG_NOSIGNAL);
    close(control[1]);
    running_collector = 0;
    const int collected = child > 0 ? wait_for(child) : -1;
    const bool is_stale = WIFEXITED(collected) && WEXITSTATUS(collected) == EXIT_FAILED;
    if (is_stale && *status == 0)
        *status = W_EXITCODE(EXIT_ERROR, 0);
    return collected == 0 || is_stale || FAIL(error, "the recording is incomplete");
}

static bool record(const RecordOptions *options, const char *library, const char *folder,
                   const Format *format, int *status, Error *error)
{
    const Options *shared = &options->shared;
    Notices *notices = notices_open();
    _Atomic uint32_t unshared_phase;
    if (!notices && options->after > 0)
        return FAIL(error, "--after needs room for a small file under TMPDIR");
    if (!can_be_drafted(format, shared->output) && !options->quiet)
        say("mmsim: a pipe or a compressed .rep file is written only at the end, and the trace is "
            "held in memory until then");
    char *command = shell_words(shared->line.operands.items);
    Collector collector = {folder,
                           shared->output,
                           command,
                           format,
                           shared->trace_lab,
                           options->stacks,
                           options->after,
                           options->lasting,
                           .phase = notices ? &notices->phase : &unshared_phase,
                           .is_asked_to_stop = &is_asked_to_stop};
    *collector.phase = options->after > 0 ? PHASE_WAITING : PHASE_RECORDING;
    const bool recorded = run_both(options, library, &collector, status, error);
    free(command);
    return recorded;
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
    if (flag_was_given(&options->line, "for") && ((const RecordOptions *)options)->lasting == 0) {
        say("mmsim: --for needs a time above 0");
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
    const bool recorded =
        folder && record((const RecordOptions *)options, library, folder, format, &status, &error);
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
