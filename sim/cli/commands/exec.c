#include "sim/preload/exec.h"
#include "sim/base/cleanup.h"
#include "sim/base/process.h"
#include "sim/base/units.h"
#include "sim/cli/cli.h"
#include "sim/cli/guest.h"
#include "sim/cli/guest_warnings.h"
#include "sim/cli/program_contest.h"

#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

typedef struct {
    Options shared;
    uint64_t runs;
} ExecOptions;

enum { USUAL_RUNS = 5, MOST_RUNS = 10000 };

static const Flag flags[] = {
    {"allocator", 'a', "NAME",
     "from 'mmsim list', system, or a library; repeatable (default dense)", flag_append,
     offsetof(Options, allocators)},
    {"runs", 0, "N", "compare the program's memory and time over N runs on each (default 5)",
     flag_count, offsetof(ExecOptions, runs)},
    {0},
};

/* The figures come back through a file, since many programs close standard error as they exit. */
static int share_settings(const Options *options, const Subject *subject, Error *error)
{
    const Plan plan = options_plan(options);
    ExecShared shared = {.heap = {.kind = plan.heap.kind, .limit = plan.heap.limit}};
    snprintf(shared.design, sizeof shared.design, "%s", subject->spec.design);
    memcpy(shared.choices, subject->spec.choices, sizeof shared.choices);
    char *path = scratch_path("exec", error);
    if (!path)
        return -1;
    set_variable(EXEC_FILE_VARIABLE, path);
    int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0 || write(file, &shared, sizeof shared) != sizeof shared) {
        error_set(error, "cannot write %s: %m", path);
        close(file);
        file = -1;
    }
    free(path);
    return file;
}

static void print_peak(int file, const Subject *subject)
{
    ExecShared shared = {0};
    if (pread(file, &shared, sizeof shared, 0) != sizeof shared || shared.processes == 0) {
        say("mmsim: the program did not run on %s%s", subject->name,
            shared.stood_aside > 0 ? "" : ", because it did not load mmsim's library");
        return;
    }
    const uint64_t peak = shared.peak;
    say("mmsim: peak heap of %s: %s (%" PRIu64 " bytes)%s", subject->name, show_bytes(peak).text,
        peak,
        shared.stood_aside > 0 ? ", without the programs that stayed on their own allocator"
        : shared.processes > 1 ? ", in the largest of the programs that ran"
                               : "");
    if (shared.refusals > 0)
        say("mmsim: %s request%s failed", show_count(shared.refusals).text,
            plural(shared.refusals));
}

static int run_once(const Options *options, const Subject *subject, const char *library)
{
    Error error;
    const int file = share_settings(options, subject, &error);
    const pid_t guest = file < 0 ? -1 : guest_start(options->line.operands.items, library, &error);
    const int status = guest > 0 ? guest_wait(guest) : 0;
    if (guest > 0)
        print_peak(file, subject);
    close(file);
    return guest > 0 ? guest_exit_status(status) : show_error(&error);
}

static bool can_run_on(const Options *options, const Subjects *subjects, Error *error)
{
    for (const Subject *subject = subjects->items; subject != END_OF(*subjects); subject++) {
        if (subject_is_users(subject))
            return FAIL(error,
                        "exec takes a built-in allocator, a system allocator or a malloc library, "
                        "but %s is none",
                        subject->name);
    }
    if (((const ExecOptions *)options)->runs > MOST_RUNS)
        return FAIL(error, "--runs takes at most %d", MOST_RUNS);
    return options->plan.heap.bank_count == 0 ||
           FAIL(error, "exec cannot use banks; give one size, as in --heap arena:64M");
}

/* A single built-in reports its peak heap, and lets the program's input and output pass. */
static int run_on(const Options *options, const Subjects *subjects, const char *library)
{
    const uint64_t runs = ((const ExecOptions *)options)->runs;
    warn_of_unused_settings(options, subjects);
    if (runs == 0 && subjects->count == 1 && !subject_owns_memory(subjects->items) &&
        !options->json && !options->csv)
        return run_once(options, subjects->items, library);
    notices_open();
    const int status = hold_program_contest(options, subjects, runs ? (size_t)runs : USUAL_RUNS,
                                            library, share_settings);
    notices_report();
    return status;
}

static int run(const Options *options)
{
    Error error;
    Subjects subjects;
    int status = EXIT_ERROR;
    char *library = guest_prepare(options->line.operands.items[0], "libmmsim-exec.so", &status);
    if (!library)
        return status;
    status = options_subjects(options, &subjects, &error) && can_run_on(options, &subjects, &error)
                 ? run_on(options, &subjects, library)
                 : show_error(&error);
    free(subjects.items);
    free(library);
    return status;
}

const Command exec_command = {
    .name = "exec",
    .operands = "-- COMMAND...",
    .summary = "run a program on an allocator, or compare several on it",
    .example = "exec -a tlsf -- ls -l",
    .operand_count = {1, SIZE_MAX},
    .runs_program = true,
    .flags = {flags, heap_flags, limit_flags, format_flags},
    .options_size = sizeof(ExecOptions),
    .run = run,
};
