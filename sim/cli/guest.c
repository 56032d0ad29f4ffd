#include "sim/cli/guest.h"

#include "sim/base/cleanup.h"
#include "sim/base/process.h"
#include "sim/cli/guest_warnings.h"
#include "sim/cli/messages.h"
#include "sim/elf/symbols.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const int forwarded[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM};

static volatile pid_t running_guest;

static const char *obstacle_to_preloading(const char *path)
{
    struct stat file;
    if (stat(path, &file) == 0 && (file.st_mode & (S_ISUID | S_ISGID)) && S_ISREG(file.st_mode))
        return "is setuid or setgid, so the loader will not preload a library into it; use a copy "
               "without that bit";
    Symbols symbols;
    Error not_elf;
    if (!symbols_read(path, &symbols, &not_elf))
        return NULL;
    const bool is_static = !symbols.interpreted;
    symbols_free(&symbols);
    return is_static ? "is statically linked, so its malloc cannot be replaced; link it dynamically"
                     : NULL;
}

char *guest_prepare(const char *program, const char *library_name, int *exit_status)
{
    char *path = find_program(program);
    const char *obstacle = path ? obstacle_to_preloading(path) : "was not found";
    *exit_status = path ? EXIT_ERROR : PROGRAM_MISSING;
    if (!obstacle)
        warn_of_own_allocators(path);
    free(path);
    if (obstacle) {
        say("mmsim: the program %s %s", program, obstacle);
        return NULL;
    }
    char *library = find_companion("lib/mmsim", library_name);
    if (!library)
        say("mmsim: cannot find %s, beside mmsim or in ../lib/mmsim", library_name);
    return library;
}

/* Passes a signal on to the program, unless it came from the program or from the terminal. The
 * terminal signals the whole process group, so the program has that one already. */
static void forward_signal(int number, siginfo_t *info, void *context)
{
    (void)context;
    const int saved_errno = errno;
    if (running_guest > 0 && info->si_code <= 0 && info->si_pid != running_guest)
        kill(running_guest, number);
    errno = saved_errno;
}

pid_t guest_start(char *const argv[], const char *library, Error *error)
{
    notices_open();
    const pid_t guest = fork_child();
    if (guest == 0) {
        if (preload(library, error)) {
            execvp(argv[0], argv);
            error_set(error, "cannot run %s: %s", argv[0], strerror(errno));
        }
        show_error(error);
        _exit(PROGRAM_MISSING - 1);
    }
    if (guest < 0)
        error_set(error, "cannot run %s: %s", argv[0], strerror(errno));
    running_guest = guest;
    for (size_t i = 0; guest > 0 && i < COUNT_OF(forwarded); i++)
        sigaction(forwarded[i],
                  &(struct sigaction){.sa_sigaction = forward_signal,
                                      .sa_flags = SA_SIGINFO | SA_RESTART},
                  NULL);
    return guest;
}

int guest_wait(pid_t guest)
{
    const int status = wait_for(guest);
    running_guest = 0;
    notices_report();
    return status;
}

int guest_exit_status(int status)
{
    if (WIFEXITED(status))
        return WEXITSTATUS(status);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}); /* our core dump would overwrite its own */
    clean_up_and_die(WTERMSIG(status));
    return 128 + WTERMSIG(status);
}
