#include "sim/preload/exec.h"
#include "sim/base/cleanup.h"
#include "sim/base/process.h"
#include "sim/base/units.h"
#include "sim/cli/cli.h"
#include "sim/cli/guest.h"

#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

static const Flag flags[] = {
    {"allocator", 'a', "NAME", "a built-in allocator from 'mmsim list' (default dense)",
     flag_append, offsetof(Options, allocators)},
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

static bool run_on(const Options *options, const Subjects *subjects, const char *library,
                   int *status, Error *error)
{
    if (subjects->count != 1)
        return FAIL(error, "this command takes one allocator, but -a names %zu", subjects->count);
    const Subject *subject = subjects->items;
    if (!*subject->spec.design)
        return FAIL(error, "exec takes a built-in allocator; to run a program on a malloc library, "
                           "put that library in LD_PRELOAD");
    if (options->plan.heap.bank_count > 0)
        return FAIL(error, "exec cannot use banks; give one size, as in --heap arena:64M");
    warn_of_unused_settings(options, subjects);
    const int file = share_settings(options, subject, error);
    const pid_t guest = file < 0 ? -1 : guest_start(options->line.operands.items, library, error);
    if (guest > 0) {
        *status = guest_wait(guest);
        print_peak(file, subject);
    }
    close(file);
    return guest > 0;
}

static int run(const Options *options)
{
    Error error;
    Subjects subjects;
    int status = EXIT_ERROR;
    char *library = guest_prepare(options->line.operands.items[0], "libmmsim-exec.so", &status);
    if (!library)
        return status;
    const bool ran = options_subjects(options, &subjects, &error) &&
                     run_on(options, &subjects, library, &status, &error);
    free(subjects.items);
    free(library);
    return ran ? guest_exit_status(status) : show_error(&error);
}

const Command exec_command = {
    .name = "exec",
    .operands = "-- COMMAND...",
    .summary = "run a program with a built-in allocator as its malloc",
    .example = "exec -a tlsf -- ls -l",
    .operand_count = {1, SIZE_MAX},
    .runs_program = true,
    .flags = {flags, heap_flags, limit_flags},
    .run = run,
};
