#include "sim/base/cleanup.h"

#include "sim/base/memory.h"
#include "sim/base/progress.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};

static Strings paths;
static VECTOR(pid_t) children;
static char *scratch_folder;
static const char *pending_path; /* still removed if memory runs out while it is being listed */

/* The signal handler reads the lists above, so we block its signals while we change them. */
static void mask_ending_signals(int how)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        sigaddset(&set, ending_signals[i]);
    sigprocmask(how, &set, NULL);
}

static void remove_path(const char *path)
{
    if (unlink(path) != 0)
        rmdir(path);
}

static void clean_up(void)
{
    progress_end();
    for (; children.count > 0; children.count--) {
        kill(children.items[children.count - 1], SIGKILL);
        waitpid(children.items[children.count - 1], NULL, 0);
    }
    if (pending_path)
        remove_path(pending_path);
    for (size_t i = paths.count; i-- > 0;)
        remove_path(paths.items[i]);
}

void clean_up_and_die(int number)
{
    clean_up();
    signal(number, SIG_DFL);
    raise(number);
}

static void do_nothing(int number)
{
    (void)number;
}

/* A signal that was ignored when mmsim started, as under nohup, stays ignored. */
static void handle_unless_ignored(int number, void (*handler)(int))
{
    struct sigaction action;
    if (sigaction(number, NULL, &action) == 0 && action.sa_handler != SIG_IGN)
        sigaction(number, &(struct sigaction){.sa_handler = handler}, NULL);
}

void cleanup_install(void)
{
    if (atexit(clean_up) != 0)
        out_of_memory();
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        handle_unless_ignored(ending_signals[i], clean_up_and_die);
    /* With a handler, these two signals make write fail instead of ending mmsim. We do not ignore
     * them, because the programs that we start would inherit that. */
    handle_unless_ignored(SIGPIPE, do_nothing);
    handle_unless_ignored(SIGXFSZ, do_nothing);
    signal(SIGCHLD, SIG_DFL);
}

void cleanup_add_path(const char *path)
{
    mask_ending_signals(SIG_BLOCK);
    pending_path = path;
    PUSH(paths, must_copy(path));
    pending_path = NULL;
    mask_ending_signals(SIG_UNBLOCK);
}

static void cleanup_keep_path(const char *path)
{
    mask_ending_signals(SIG_BLOCK);
    for (size_t i = paths.count; i-- > 0;) {
        if (strcmp(paths.items[i], path) == 0) {
            free(paths.items[i]);
            memmove(&paths.items[i], &paths.items[i + 1], (--paths.count - i) * sizeof(char *));
        }
    }
    mask_ending_signals(SIG_UNBLOCK);
}

pid_t fork_child(void)
{
    const pid_t parent = getpid();
    fflush(stdout);
    mask_ending_signals(SIG_BLOCK);
    RESERVE(children, children.count + 1);
    const pid_t child = fork();
    if (child == 0) {
        strings_free(&paths);
        children.count = 0;
        free(scratch_folder);
        scratch_folder = NULL;
        progress_set_display(NULL);
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (getppid() != parent)
            _exit(1);
    } else if (child > 0) {
        PUSH(children, child);
    }
    mask_ending_signals(SIG_UNBLOCK);
    return child;
}

pid_t fork_survivor(void)
{
    const pid_t child = fork_child();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, 0);
        setsid();
    }
    cleanup_forget_child(child);
    return child;
}

pid_t fork_tidy_child(void)
{
    const pid_t child = fork_child();
    if (child == 0)
        prctl(PR_SET_PDEATHSIG, SIGTERM);
    cleanup_forget_child(child);
    return child;
}

void cleanup_forget_child(pid_t child)
{
    mask_ending_signals(SIG_BLOCK);
    for (size_t i = 0; i < children.count; i++) {
        if (children.items[i] == child)
            children.items[i] = children.items[--children.count];
    }
    mask_ending_signals(SIG_UNBLOCK);
}

char *make_temporary_folder(Error *error)
{
    const char *root = getenv("TMPDIR");
    char *folder = must_format("%s/mmsim-XXXXXX", root && *root == '/' ? root : "/tmp");
    if (mkdtemp(folder))
        return folder;
    error_set(error, "cannot make the temporary folder %s: %s; TMPDIR chooses its place", folder,
              strerror(errno));
    free(folder);
    return NULL;
}

char *scratch_path(const char *name, Error *error)
{
    if (!scratch_folder) {
        scratch_folder = make_temporary_folder(error);
        if (!scratch_folder)
            return NULL;
        cleanup_add_path(scratch_folder);
    }
    char *path = must_format("%s/%s", scratch_folder, name);
    cleanup_add_path(path);
    return path;
}

void scratch_remove(const char *path)
{
    unlink(path);
    cleanup_keep_path(path);
}
