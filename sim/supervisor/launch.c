/* Most workers are forked, and find their job in the memory that they inherit. Others write the job
 * to a file, and execute a program that reads it:
 *
 * - A system allocator must be preloaded into a program that has allocated nothing yet.
 * - The worker for another target is a program of its own, and so is valgrind.
 * - Speed depends on where code and data happen to lie. A forked worker would have mmsim's places
 *   every time, and an executed one gets new ones by chance, which many workers then average out.
 */
#include "sim/supervisor/launch.h"

#include "sim/base/cleanup.h"
#include "sim/base/process.h"
#include "sim/subject/cross.h"
#include "sim/subject/peer_settings.h"
#include "sim/supervisor/callgrind.h"
#include "sim/wire/wire.h"
#include "sim/worker/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

static const char worker_command[] = "internal-worker";

void become_worker_if_asked(int argc, char **argv)
{
    if (argc == 4 && strcmp(argv[1], worker_command) == 0)
        worker_run_from_file((int)strtol(argv[2], NULL, 10), (int)strtol(argv[3], NULL, 10));
}

static Strings worker_words(const Worker *worker, const CrossWorker *cross, int job_file)
{
    Strings command = {0};
    if (worker->profile >= 0)
        callgrind_command(&command, worker->profile);
    for (size_t i = 0; cross && i < cross->command.count; i++)
        PUSH(command, cross->command.items[i]);
    if (!cross) {
        /* To valgrind, /proc/self would be itself. */
        PUSH(command, worker->profile >= 0 ? must_format("/proc/%d/exe", (int)getppid())
                                           : must_copy("mmsim"));
        PUSH(command, must_copy(worker_command));
    }
    PUSH(command, must_format("%d", job_file));
    PUSH(command, must_format("%d", worker->facts));
    PUSH(command, NULL);
    return command;
}

static bool set_environment(Job *job, const CrossWorker *cross)
{
    AllocatorSpec *allocator = &job->allocator;
    Error unused;
    apply_settings(allocator);
    if (job->stage == STAGE_INSTRUCTIONS && !callgrind_environment(!cross))
        return false;
    return allocator->backend != BACKEND_SYSTEM || strcmp(allocator->library, LIBC_LIBRARY) == 0 ||
           preload(allocator->library, &unused);
}

static bool pass_on(int file)
{
    return file < 0 || fcntl(file, F_SETFD, 0) == 0;
}

static void execute_anew(Job *job, const Worker *worker, const CrossWorker *cross)
{
    Wire wire = {.file = memfd_create("mmsim-job", 0)};
    wire_job(&wire, job);
    wire_calls(&wire, &job->calls);
    Strings command = worker_words(worker, cross, wire.file);
    if (wire_flush(&wire) && pass_on(worker->facts) && pass_on(worker->profile) &&
        pass_on(job->baton) && set_environment(job, cross))
        execvp(cross || worker->profile >= 0 ? command.items[0] : "/proc/self/exe", command.items);
    free(command.items);
    Fact fact = {FACT_OBSTACLE, .obstacle = {OBSTACLE_EXECUTE, .number = errno}};
    wire = (Wire){.file = worker->facts, .offset = FACTS_START};
    wire_fact(&wire, &fact, 0);
    wire_flush(&wire);
}

/* With huge pages, what is resident would depend on how the system is set up. They must be off
 * before the allocator is loaded: mimalloc takes one as it starts, and the replay would get that
 * for free. */
static void forbid_huge_pages_if_counted(const Job *job)
{
    if (job->stage == STAGE_RESIDENT || job->stage == STAGE_CENSUS)
        prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
}

static _Noreturn void become_worker(Job *job, const Worker *worker, int printed,
                                    const CrossWorker *cross)
{
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGINT, SIG_IGN); /* mmsim decides what Ctrl-C does, and then ends its workers. */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    if (printed >= 0)
        dup2(printed, STDERR_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO); /* What an allocator prints stays out of our results. */
    if (cross || job->allocator.backend == BACKEND_SYSTEM || stage_is_timed(job->stage) ||
        job->stage == STAGE_INSTRUCTIONS)
        execute_anew(job, worker, cross);
    else
        worker_run(job, worker->facts);
    worker_exit();
}

static void work_in_process(const Job *job, int facts)
{
    fflush(stdout);
    const int results = dup(STDOUT_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    worker_run(job, facts);
    dup2(results, STDOUT_FILENO);
    close(results);
}

static void close_if_open(int file)
{
    if (file >= 0)
        close(file);
}

bool worker_launch(Worker *worker, Job *job, Target target, Error *error)
{
    const ProcessPlan *plan = &job->plan.process;
    const CrossWorker *cross = target == TARGET_NATIVE ? NULL : cross_worker(target, error);
    int printed[2] = {-1, -1};
    if (is_users_backend(job->allocator.backend) && job->stage == STAGE_CHECK_AND_SPACE &&
        !plan->in_process && !plan->all_output && !plan->quiet && pipe2(printed, O_CLOEXEC) == 0) {
        fcntl(printed[0], F_SETFL, O_NONBLOCK);
        fcntl(printed[0], F_SETPIPE_SZ, 1 << 20);
    }
    int baton[2] = {-1, -1};
    const bool has_baton =
        job->stage != STAGE_TIME || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, baton) == 0;
    const bool is_counted = job->stage == STAGE_INSTRUCTIONS;
    job->baton = baton[1];
    *worker = (Worker){-1, memfd_create("mmsim-facts", MFD_CLOEXEC), printed[0], baton[0],
                       is_counted ? memfd_create("mmsim-profile", MFD_CLOEXEC) : -1};
    if (has_baton && (!is_counted || worker->profile >= 0) && worker->facts >= 0 &&
        ftruncate(worker->facts, FACTS_START) == 0)
        worker->pid = plan->in_process ? 0 : fork_child();
    if (worker->pid == 0)
        forbid_huge_pages_if_counted(job);
    if (worker->pid == 0 && plan->in_process)
        work_in_process(job, worker->facts);
    else if (worker->pid == 0)
        become_worker(job, worker, printed[1], cross);
    if (worker->pid < 0) {
        error_set(error, "cannot start a replay process: %s", strerror(errno));
        worker_close(worker);
    }
    close_if_open(printed[1]);
    close_if_open(baton[1]);
    return worker->pid >= 0;
}

void worker_close(const Worker *worker)
{
    close_if_open(worker->facts);
    close_if_open(worker->printed);
    close_if_open(worker->baton);
    close_if_open(worker->profile);
}

size_t worker_progress(const Worker *worker)
{
    uint32_t op = 0;
    return pread(worker->facts, &op, sizeof op, 0) == sizeof op ? op : 0;
}
