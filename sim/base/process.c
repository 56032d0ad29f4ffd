#include "sim/base/process.h"

#include "sim/base/cleanup.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

int wait_for(pid_t child)
{
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    cleanup_forget_child(child);
    return status;
}

int run_program(char *const argv[], const char *folder, int output)
{
    const pid_t child = fork_child();
    if (child < 0)
        return PROGRAM_MISSING - 1;
    if (child == 0) {
        const int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
        if (dup2(nothing, STDIN_FILENO) < 0 || dup2(output, STDOUT_FILENO) < 0 ||
            (folder && chdir(folder) != 0))
            _exit(PROGRAM_MISSING - 1);
        execvp(argv[0], argv);
        _exit(errno == ENOENT ? PROGRAM_MISSING : PROGRAM_MISSING - 1);
    }
    const int status = wait_for(child);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

char *find_program(const char *name)
{
    if (strchr(name, '/'))
        return access(name, F_OK) == 0 ? must_copy(name) : NULL;
    const char *folders = getenv("PATH");
    for (const char *at = folders ? folders : "/bin:/usr/bin";; at++) {
        const int length = (int)strcspn(at, ":");
        char *path = must_format("%.*s/%s", MAX(length, 1), length ? at : ".", name);
        struct stat file;
        if (stat(path, &file) == 0 && S_ISREG(file.st_mode) && access(path, X_OK) == 0)
            return path;
        free(path);
        at += length;
        if (!*at)
            return NULL;
    }
}

char *find_companion(const char *installed_folder, const char *name)
{
    char program[4096] = "";
    if (readlink("/proc/self/exe", program, sizeof program - 1) <= 0)
        return NULL;
    *strrchr(program, '/') = '\0';
    char *path = must_format("%s/%s", program, name);
    if (access(path, R_OK) == 0)
        return path;
    free(path);
    path = must_format("%s/../%s/%s", program, installed_folder, name);
    if (access(path, R_OK) == 0)
        return path;
    free(path);
    return NULL;
}

bool preload(const char *library, Error *error)
{
    char alias[64];
    /* LD_PRELOAD cannot quote a space or a colon, so we open the file and name it through /proc. */
    if (strpbrk(library, " :")) {
        const int file = open(library, O_RDONLY);
        if (file < 0)
            return FAIL(error, "%s: %s", library, strerror(errno));
        snprintf(alias, sizeof alias, "/proc/%d/fd/%d", (int)getpid(), file);
        library = alias;
    }
    const char *others = getenv("LD_PRELOAD");
    char *list = others && *others ? must_format("%s:%s", library, others) : must_copy(library);
    set_variable("LD_PRELOAD", list);
    free(list);
    return true;
}

void set_variable(const char *name, const char *value)
{
    if (setenv(name, value, 1) != 0)
        out_of_memory();
}
