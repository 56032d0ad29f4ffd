/* A process's size at its end can only be read while it still has its memory. ptrace stops each one
 * at that moment, however it ends, and adds nothing to its size. A child of ours does the tracing,
 * so that any process which outlives the command is let go when that child exits. */
#include "sim/record/watched_run.h"

#include "sim/base/cleanup.h"
#include "sim/base/process.h"
#include "sim/base/text.h"
#include "sim/record/memory_use.h"
#include "sim/subject/peer_settings.h"
#include "sim/wire/clock.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/wait.h>

/* A script may tell its server to stop, and end without waiting for it. */
enum { GRACE_SECONDS = 2 };

typedef struct {
    WatchedRun run;
    bool has_started;
    Error error;
} Shared;

typedef struct {
    const char *library;
    WatchedRun *run;
    VECTOR(pid_t) processes;
    Strings with_own_settings; /* the programs that were started with other settings than ours */
} Tracer;

/* The caller frees the name. */
static char *program_of(pid_t process)
{
    char path[40];
    char program[4096] = "";
    snprintf(path, sizeof path, "/proc/%d/exe", (int)process);
    return must_copy(readlink(path, program, sizeof program - 1) > 0 ? base_name(program) : "");
}

/* A script that sets or removes an allocator's variables would make us measure one setting twice.
 * This must be seen at the start, as a server may write over its environment. */
static void look_at_start(Tracer *tracer, pid_t process)
{
    char *path = must_format("/proc/%d/environ", (int)process);
    FILE *file = fopen(path, "re");
    char *variable = NULL;
    Strings given = allocator_variables();
    size_t seen = 0;
    bool differs = false;
    for (size_t room = 0; file && getdelim(&variable, &room, '\0', file) > 0;) {
        char *equals = steers_allocator(variable) ? strchr(variable, '=') : NULL;
        if (equals) {
            *equals = '\0';
            seen++;
            const char *ours = getenv(variable);
            differs |= !ours || strcmp(ours, equals + 1) != 0;
        }
    }
    if (differs || (file && seen < given.count))
        PUSH(tracer->with_own_settings, program_of(process));
    strings_free(&given);
    if (file)
        fclose(file);
    free(variable);
    free(path);
}

/* The file that is mapped may have a longer version number than the name that was preloaded. */
static bool has_loaded(pid_t process, const char *library)
{
    char *path = must_format("/proc/%d/maps", (int)process);
    char *real = strchr(library, '/') ? realpath(library, NULL) : NULL;
    const char *name = real ? real : library;
    char *stem = must_format("/%.*s", (int)strcspn(base_name(name), "."), base_name(name));
    FILE *maps = fopen(path, "re");
    bool found = false;
    for (char line[4352]; maps && !found && fgets(line, sizeof line, maps);)
        found = strstr(line, stem) != NULL;
    if (maps)
        fclose(maps);
    free(stem);
    free(real);
    free(path);
    return found;
}

/* Each thread stops as it ends, so one process may come here many times. Its last visit counts,
 * even if the kernel's rough counters then show a slightly lower peak. */
static void look_at_ending(const Tracer *tracer, pid_t thread)
{
    WatchedRun *run = tracer->run;
    char path[40];
    snprintf(path, sizeof path, "/proc/%d/status", (int)thread);
    const MemoryUse use = read_memory_use(path);
    if (use.highest == 0 || use.highest < run->peak - run->peak / 100)
        return;
    if (use.highest > run->peak + run->peak / 100) {
        char *program = program_of(thread);
        snprintf(run->largest, sizeof run->largest, "%s", program);
        run->had_library = has_loaded(thread, tracer->library);
        run->had_own_settings = strings_contain(&tracer->with_own_settings, program);
        free(program);
    }
    run->peak = MAX(run->peak, use.highest);
    run->final = use.anonymous + use.from_files;
}

/* A signal is passed on, and a process that a signal has stopped stays so. */
static void take_stop(Tracer *tracer, pid_t thread, int status)
{
    const int event = status >> 16;
    const bool is_stopped = event == PTRACE_EVENT_STOP && WSTOPSIG(status) != SIGTRAP;
    unsigned long child = 0;
    if (event == PTRACE_EVENT_EXEC)
        look_at_start(tracer, thread);
    if (event == PTRACE_EVENT_EXIT)
        look_at_ending(tracer, thread);
    if ((event == PTRACE_EVENT_FORK || event == PTRACE_EVENT_VFORK) &&
        ptrace(PTRACE_GETEVENTMSG, thread, NULL, &child) == 0)
        PUSH(tracer->processes, (pid_t)child);
    ptrace(is_stopped ? PTRACE_LISTEN : PTRACE_CONT, thread, NULL,
           (void *)(intptr_t)(event ? 0 : WSTOPSIG(status)));
}

static void interrupt_waiting(int number)
{
    (void)number;
}

static void follow(Tracer *tracer, pid_t program)
{
    WatchedRun *run = tracer->run;
    const uint64_t began = wall_ns();
    uint64_t ended = 0;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = interrupt_waiting}, NULL);
    while (!ended || wall_ns() - ended < GRACE_SECONDS * UINT64_C(1000000000)) {
        int status = 0;
        alarm(ended ? 1 : 0);
        const pid_t thread = waitpid(-1, &status, __WALL);
        if (thread < 0 && errno != EINTR)
            return;
        if (thread > 0 && WIFSTOPPED(status)) {
            take_stop(tracer, thread, status);
        } else if (thread == program) {
            ended = wall_ns();
            run->status = status;
            run->seconds = (double)(ended - began) / 1e9;
        }
    }
    run->left_running = true;
    for (const pid_t *process = tracer->processes.items; process != END_OF(tracer->processes);
         process++) {
        if (waitid(P_PID, (id_t)*process, &(siginfo_t){0}, WEXITED | WNOHANG | WNOWAIT | __WALL) ==
            0)
            look_at_ending(tracer, *process);
    }
}

/* A process's peak starts anew when it runs another program, but the kernel keeps the highest of
 * all. That also covers the time in which the command was a copy of this process. */
static void add_peak_before_exec(WatchedRun *run)
{
    struct rusage usage = {0};
    getrusage(RUSAGE_CHILDREN, &usage);
    const uint64_t highest = (uint64_t)usage.ru_maxrss * 1024;
    if (highest > run->peak + run->peak / 20 &&
        highest > read_memory_use("/proc/self/status").highest) {
        run->peak = highest;
        snprintf(run->largest, sizeof run->largest, "one that went on to run another program");
    }
}

/* It waits until the pipe is closed, which is when it is traced. */
static _Noreturn void become_program(char *const argv[], const int gate[2], Shared *shared)
{
    close(gate[1]);
    const int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    for (int file = STDIN_FILENO; file <= STDERR_FILENO; file++)
        dup2(nothing, file);
    if (read(gate[0], &(char){0}, 1) == 0 && shared->has_started) {
        execvp(argv[0], argv);
        shared->has_started = FAIL(&shared->error, "cannot run %s: %m", argv[0]);
    }
    _exit(PROGRAM_MISSING);
}

static void trace_program(char *const argv[], const char *library, AllocatorSpec allocator,
                          Shared *shared)
{
    const intptr_t events = PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE |
                            PTRACE_O_TRACEEXEC | PTRACE_O_TRACEEXIT;
    int gate[2];
    apply_settings(&allocator);
    if (!preload(library, &shared->error) || pipe2(gate, O_CLOEXEC) != 0)
        return;
    const pid_t program = fork_child();
    if (program == 0)
        become_program(argv, gate, shared);
    shared->has_started =
        program > 0 &&
        (ptrace(PTRACE_SEIZE, program, NULL, (void *)events) == 0 ||
         FAIL(&shared->error, "measuring a program needs ptrace, which is refused here: %m"));
    close(gate[1]);
    if (!shared->has_started)
        return;
    Tracer tracer = {library, &shared->run, .processes = {0}};
    follow(&tracer, program);
    add_peak_before_exec(&shared->run);
    free(tracer.processes.items);
    strings_free(&tracer.with_own_settings);
}

bool run_watched(char *const argv[], const char *library, const AllocatorSpec *allocator,
                 WatchedRun *run, Error *error)
{
    Shared *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        out_of_memory();
    error_set(&shared->error, "cannot start a process for %s", argv[0]);
    const pid_t tracer = fork_child();
    if (tracer == 0) {
        trace_program(argv, library, *allocator, shared);
        _exit(0);
    }
    const bool ran = tracer > 0 && wait_for(tracer) == 0 && shared->has_started;
    *run = shared->run;
    if (!ran)
        *error = shared->error;
    munmap(shared, sizeof *shared);
    return ran;
}
