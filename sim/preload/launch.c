/* Posts notices (see sim/preload/notices.h), and finds the programs that run without this library.
 *
 * A program is announced before exec or posix_spawn starts it, and the library takes the notice
 * down when it starts in that program. A notice that stays up therefore names a program that we
 * missed, whatever the reason. Nothing here allocates or locks, as it may run after vfork. */
#include "sim/preload/preload.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>

typedef int Exec(const char *file, char *const argv[], char *const envp[]);
typedef int Spawn(pid_t *pid, const char *file, const posix_spawn_file_actions_t *actions,
                  const posix_spawnattr_t *attributes, char *const argv[], char *const envp[]);

static struct {
    Exec *execve;
    Exec *execvpe;
    int (*fexecve)(int file, char *const argv[], char *const envp[]);
    int (*execveat)(int folder, const char *path, char *const argv[], char *const envp[], int);
    Spawn *posix_spawn;
    Spawn *posix_spawnp;
} next;

static Notices *notices;

static bool is_about(const Notice *notice, const char *subject)
{
    return strncmp(notice->subject, subject, sizeof notice->subject - 1) == 0;
}

static Notice *add_notice(NoticeKind kind, const char *subject, pid_t pid)
{
    for (uint32_t i = 0; i < MAX_NOTICES; i++) {
        Notice *notice = &notices->slots[i];
        uint32_t expected = NOTICE_EMPTY;
        if (!atomic_compare_exchange_strong(&notice->kind, &expected, NOTICE_BEING_WRITTEN))
            continue;
        for (uint32_t used = notices->used;
             used <= i && !atomic_compare_exchange_weak(&notices->used, &used, i + 1);) {
        }
        notice->pid = pid;
        strncpy(notice->subject, subject, sizeof notice->subject - 1);
        notice->kind = kind;
        return notice;
    }
    notices->lost++;
    return NULL;
}

/* exec keeps the pid. posix_spawn does not know it in advance, so there we go by the name. */
static void take_down_launch(void)
{
    const char *path = (const char *)getauxval(AT_EXECFN);
    const pid_t pid = getpid();
    for (uint32_t i = 0; i < notices->used; i++) {
        Notice *notice = &notices->slots[i];
        uint32_t expected = NOTICE_LAUNCHED;
        if (notice->kind == NOTICE_LAUNCHED &&
            (notice->pid ? notice->pid == pid : path && is_about(notice, basename(path))) &&
            atomic_compare_exchange_strong(&notice->kind, &expected, NOTICE_EMPTY))
            return;
    }
}

static void add_notice_once(NoticeKind kind, const char *subject)
{
    for (uint32_t i = 0; i < notices->used; i++) {
        if (notices->slots[i].kind == kind && is_about(&notices->slots[i], subject))
            return;
    }
    add_notice(kind, subject, 0);
}

static void open_notices(void)
{
    const char *path = getenv(NOTICES_FILE_VARIABLE);
    const int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    if (file < 0)
        return;
    void *mapped = mmap(NULL, sizeof *notices, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    if (mapped == MAP_FAILED)
        return;
    notices = mapped;
    take_down_launch();
    char executable[sizeof notices->slots->subject] = "";
    if (readlink("/proc/self/exe", executable, sizeof executable - 1) > 0)
        add_notice_once(NOTICE_RAN, executable);
}

/* Another library's constructor may call us before ours has run, so every way in calls this. */
__attribute__((constructor)) static void start(void)
{
    static bool started;
    if (started)
        return;
    started = true;
    const int saved_errno = errno;
    FIND_NEXT(execve);
    FIND_NEXT(execvpe);
    FIND_NEXT(fexecve);
    FIND_NEXT(execveat);
    FIND_NEXT(posix_spawn);
    FIND_NEXT(posix_spawnp);
    open_notices();
    errno = saved_errno;
}

void post_notice(NoticeKind kind, const char *subject)
{
    start();
    if (notices)
        add_notice_once(kind, subject);
}

const _Atomic uint32_t *shared_phase(void)
{
    static const _Atomic uint32_t always = PHASE_RECORDING;
    start();
    return notices ? &notices->phase : &always;
}

static Notice *announce(const char *path, pid_t pid)
{
    start();
    return notices ? add_notice(NOTICE_LAUNCHED, path ? basename(path) : "", pid) : NULL;
}

/* Takes the notice down if the launch failed, and returns the launch's status. */
static int conclude(Notice *notice, int status)
{
    if (notice && status != 0)
        notice->kind = NOTICE_EMPTY;
    return status;
}

EXPORT int execve(const char *path, char *const argv[], char *const envp[])
{
    Notice *notice = announce(path, getpid());
    return conclude(notice, next.execve(path, argv, envp));
}

EXPORT int execvpe(const char *file, char *const argv[], char *const envp[])
{
    Notice *notice = announce(file, getpid());
    return conclude(notice, next.execvpe(file, argv, envp));
}

EXPORT int fexecve(int file, char *const argv[], char *const envp[])
{
    Notice *notice = announce(argv[0], getpid());
    return conclude(notice, next.fexecve(file, argv, envp));
}

EXPORT int execveat(int folder, const char *path, char *const argv[], char *const envp[], int flags)
{
    Notice *notice = announce(*path ? path : argv[0], getpid());
    return conclude(notice, next.execveat(folder, path, argv, envp, flags));
}

EXPORT int posix_spawn(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions,
                       const posix_spawnattr_t *attributes, char *const argv[], char *const envp[])
{
    Notice *notice = announce(path, 0);
    return conclude(notice, next.posix_spawn(pid, path, actions, attributes, argv, envp));
}

EXPORT int posix_spawnp(pid_t *pid, const char *file, const posix_spawn_file_actions_t *actions,
                        const posix_spawnattr_t *attributes, char *const argv[], char *const envp[])
{
    Notice *notice = announce(file, 0);
    return conclude(notice, next.posix_spawnp(pid, file, actions, attributes, argv, envp));
}

/* glibc's other forms of exec call its execve directly, so we have to define them too. */
EXPORT int execv(const char *path, char *const argv[])
{
    return execve(path, argv, environ);
}

EXPORT int execvp(const char *file, char *const argv[])
{
    return execvpe(file, argv, environ);
}

/* The words run from `first` to a NULL. For execle, the environment follows them. */
static int exec_list(Exec *exec, const char *file, const char *first, va_list rest, bool has_envp)
{
    va_list counted;
    va_copy(counted, rest);
    size_t count = 0;
    for (const char *word = first; word; word = va_arg(counted, const char *))
        count++;
    va_end(counted);
    char *argv[count + 1];
    argv[0] = (char *)first;
    for (size_t i = 1; i <= count; i++)
        argv[i] = va_arg(rest, char *);
    return exec(file, argv, has_envp ? va_arg(rest, char **) : environ);
}

#define DEFINE_EXEC_LIST(name, exec, has_envp)                                                     \
    EXPORT int name(const char *file, const char *first, ...)                                      \
    {                                                                                              \
        va_list rest;                                                                              \
        va_start(rest, first);                                                                     \
        const int status = exec_list(exec, file, first, rest, has_envp);                           \
        va_end(rest);                                                                              \
        return status;                                                                             \
    }

DEFINE_EXEC_LIST(execl, execve, false)
DEFINE_EXEC_LIST(execle, execve, true)
DEFINE_EXEC_LIST(execlp, execvpe, false)
