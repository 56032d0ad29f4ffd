#include "sim/cli/class.h"

#include "sim/base/cleanup.h"
#include "sim/base/progress.h"
#include "sim/cli/messages.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* A source can keep the compiler waiting for ever, as by including a pipe. */
enum { MOST_BUILD_SECONDS = 120 };

typedef struct {
    ReplaySet *set;
    const Arguments *submissions;
    const Handout *handout;
    char *lock_path;
    Mark *marks;    /* shared with the graders */
    pid_t *graders; /* by submission */
} Roster;

/* The sheet and the compiler's messages are dropped, since the mark has the reason. */
static _Noreturn void become_grader(const Roster *roster, size_t index)
{
    const int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        dup2(nothing, stream);
    madvise(roster->marks, roster->submissions->count * sizeof(Mark), MADV_DONTFORK);
    roster->set->machine_lock = open(roster->lock_path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    flock(roster->set->machine_lock, LOCK_SH);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = clean_up_and_die}, NULL);
    alarm(MOST_BUILD_SECONDS);
    Mark mark;
    grade_submission(roster->set, roster->submissions->items[index], roster->handout, &mark);
    roster->marks[index] = mark;
    exit(EXIT_OK);
}

/* Waits for any grader, and gives a mark to a submission that it has left without one. */
static void finish_one(const Roster *roster)
{
    int status = 0;
    const pid_t ended = wait(&status);
    for (size_t i = 0; i < roster->submissions->count; i++) {
        if (roster->graders[i] != ended || *roster->marks[i].status)
            continue;
        roster->marks[i] =
            WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM
                ? mark_without_replays("build-failed", "the compiler did not finish in 2 minutes")
                : mark_without_replays(
                      "error", "the process that graded it ended early; grade it alone to see why");
    }
}

static void grade_all(const Roster *roster)
{
    const size_t count = roster->submissions->count;
    const uint64_t jobs = ((const GradeOptions *)roster->set->options)->jobs;
    for (size_t next = 0, running = 0; next < count || running > 0;) {
        if (next == count || running == jobs) {
            progress_step("[%zu/%zu] grading %s", next, count,
                          roster->submissions->items[next - 1]);
            finish_one(roster);
            running--;
            continue;
        }
        const pid_t grader = roster->graders[next] = fork_tidy_child();
        if (grader == 0)
            become_grader(roster, next);
        if (grader < 0)
            roster->marks[next] = mark_without_replays("error", strerror(errno));
        running += grader > 0;
        next++;
    }
    progress_end();
}

static int print_class(const Options *options, const ClassList *list)
{
    int status = EXIT_OK;
    fputs(options->json || options->csv || !options->build.handout ? "" : "\n", stdout);
    (options->json  ? write_class_json
     : options->csv ? write_class_csv
                    : write_class_table)(stdout, list);
    for (size_t i = 0; i < list->count; i++) {
        const Mark *mark = &list->marks[i];
        if (!mark->is_graded)
            say("%s has no score: %s", list->submissions[i], mark->reason);
        status = MAX(status, !mark->is_graded                  ? EXIT_ERROR
                             : strcmp(mark->status, "ok") == 0 ? EXIT_OK
                                                               : EXIT_FAILED);
    }
    return status;
}

/* Beside CSV or JSON, the lines about the rules go to standard error. */
static bool try_handout(ReplaySet *set, Handout *handout, Error *error)
{
    const int results = dup(STDOUT_FILENO);
    if (set->options->json || set->options->csv)
        dup2(STDERR_FILENO, STDOUT_FILENO);
    const bool tried = handout_try_traces(set, handout, error);
    fflush(stdout);
    dup2(results, STDOUT_FILENO);
    close(results);
    return tried;
}

int grade_class(ReplaySet *set, const Arguments *submissions, Handout *handout)
{
    Error error;
    char *lock_path =
        !handout || try_handout(set, handout, &error) ? scratch_path("machine-lock", &error) : NULL;
    if (!lock_path)
        return show_error(&error);
    const size_t bytes = submissions->count * sizeof(Mark);
    const Roster roster = {
        set,
        submissions,
        handout,
        lock_path,
        mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0),
        must_alloc(submissions->count, sizeof(pid_t))};
    if (roster.marks == MAP_FAILED)
        out_of_memory();
    grade_all(&roster);
    const int status = print_class(
        set->options, &(ClassList){submissions->items, roster.marks, submissions->count});
    munmap(roster.marks, bytes);
    free(roster.graders);
    free(lock_path);
    return status;
}
