#include "sim/subject/cross.h"

#include "sim/base/cleanup.h"
#include "sim/base/embed.h"
#include "sim/base/hash.h"
#include "sim/base/process.h"
#include "sim/base/text.h"
#include "sim/io/output.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { MOST_COMPILERS = 16, SECONDS_TO_KEEP_UNUSED = 24 * 60 * 60 };

/* The Makefile joins the worker's files. Each starts with a form feed and its path on one line. */
EMBED(worker_sources, WORKER_SOURCES);

/* Debian and Ubuntu put the version of their gcc into some names. The user's shell fills it in. */
#define GCC_VERSION "$(gcc -dumpversion)"

static const struct {
    const char *emulator;
    const char *libraries; /* where a cross compiler's C library lies */
    const char *packages;
    const char *cxx_packages;
} machines[TARGETS] = {
#ifdef __x86_64__
    [TARGET_I386] = {"qemu-i386", "/usr/i686-linux-gnu", "gcc-multilib qemu-user", "g++-multilib"},
#else
    [TARGET_I386] = {"qemu-i386", "/usr/i686-linux-gnu",
                     "gcc-i686-linux-gnu libc6-dev-i386-cross qemu-user", "g++-i686-linux-gnu"},
#endif
    [TARGET_ARM] = {"qemu-arm", "/usr/arm-linux-gnueabihf",
                    "clang lld libc6-dev-armhf-cross libgcc-" GCC_VERSION
                    "-dev-armhf-cross qemu-user",
                    "libstdc++-" GCC_VERSION "-dev-armhf-cross"},
};

static const char worker_flags[] = "-std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. -O2 -w "
                                   "-fno-strict-aliasing";

static bool refuse_target(Target target, const char *lacking, Error *error)
{
    return FAIL(error, "--target %s needs %s; on Debian or Ubuntu: apt install %s",
                target_name(target), lacking, machines[target].packages);
}

/* Unpacks the sources, and lists the C files. */
static bool unpack(Strings *files, Error *error)
{
    char *copy = must_copy(worker_sources);
    bool written = true;
    for (char *rest = copy + 1, *text; written && (text = strsep(&rest, "\f"));) {
        const char *path = strsep(&text, "\n");
        written = write_scratch_file(path, text, error);
        if (has_suffix(path, ".c"))
            PUSH(*files, must_copy(path));
    }
    free(copy);
    return written;
}

/* Returns whether the compiler can make a library from nothing but a standard header. */
static bool can_build(Target target, bool is_cxx, Error *error)
{
    char *library = scratch_path("probe.so", error);
    if (!library)
        return false;
    char *messages = NULL;
    Strings command = compiler_command(target, is_cxx);
    add_words(&command, is_cxx ? "-include cstdlib -x c++" : "-include errno.h -x c");
    add_words(&command, "/dev/null -shared -o");
    PUSH(command, library);
    const bool built = run_tool(&command, NULL, &messages) == 0;
    free(messages);
    if (!built && is_cxx)
        return FAIL(error,
                    "C++ for --target %s needs a compiler and a C++ library for it; on Debian "
                    "or Ubuntu: apt install %s",
                    target_name(target), machines[target].cxx_packages);
    return built || refuse_target(target, "a compiler and a C library for it", error);
}

void cross_blame_missing_cxx(Target target, const char *messages, Error *error)
{
    static const char *const signs[] = {"c++", "g++", ".cpp", ".cc", ".cxx", ".hpp", ".hh"};
    bool is_cxx = false;
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        is_cxx |= strstr(messages && *messages ? messages : error->message, signs[i]) != NULL;
    if (is_cxx && target != TARGET_NATIVE)
        can_build(target, true, error);
}

/* Returns the command that compiles one share of the files into one object. The designs are
 * compiled twice, as in the Makefile: odd parts have them with their counters on. */
static Strings command_for_part(Target target, const Strings *files, size_t part, size_t shares)
{
    const bool counting = part % 2;
    Strings command = compiler_command(target, false);
    add_words(&command, worker_flags);
    add_words(&command, counting ? "-DMMS_COUNTING -r -nostdlib -o" : "-r -nostdlib -o");
    PUSH(command, must_format("part%zu.o", part));
    for (size_t i = part / 2; i < files->count; i += shares) {
        if (!counting || strstr(files->items[i], "/designs/"))
            PUSH(command, must_copy(files->items[i]));
    }
    add_words(&command, "-x c /dev/null"); /* A share may hold no design. */
    return command;
}

/* Compiles the parts side by side, and adds them to the command that links. The messages of those
 * that fail go to standard error. */
static bool compile_parts(Target target, const Strings *files, const char *folder, Strings *link)
{
    const size_t shares = (size_t)MIN(MAX(sysconf(_SC_NPROCESSORS_ONLN), 1), MOST_COMPILERS);
    pid_t compilers[2 * MOST_COMPILERS];
    for (size_t part = 0; part < 2 * shares; part++) {
        PUSH(*link, must_format("%s/part%zu.o", folder, part));
        cleanup_add_path(END_OF(*link)[-1]);
        compilers[part] = fork_child();
        if (compilers[part] == 0) {
            Strings command = command_for_part(target, files, part, shares);
            PUSH(command, NULL);
            if (chdir(folder) == 0)
                execvp(command.items[0], command.items);
            _exit(1);
        }
    }
    bool compiled = true;
    for (size_t part = 0; part < 2 * shares; part++)
        compiled &= compilers[part] > 0 && wait_for(compilers[part]) == 0;
    return compiled;
}

static bool build(Target target, const char *program, Error *error)
{
    Strings files = {0};
    char *folder = can_build(target, false, error) && unpack(&files, error)
                       ? scratch_path("sim", error)
                       : NULL;
    bool built = false;
    if (folder) {
        *strrchr(folder, '/') = '\0';
        char *messages = NULL;
        char *unfinished = must_format("%s.%d", program, (int)getpid());
        cleanup_add_path(unfinished);
        Strings link = compiler_command(target, false);
        built = compile_parts(target, &files, folder, &link);
        add_words(&link, "-Wl,--dynamic-list=sim/exports.list -lm -ldl -pthread -o");
        PUSH(link, must_copy(unfinished));
        built =
            built && run_tool(&link, folder, &messages) == 0 && rename(unfinished, program) == 0;
        const char *cause = messages ? messages : "the compiler failed";
        if (!built)
            error_set(error, "cannot build %s for --target %s: %.*s", program, target_name(target),
                      (int)strcspn(cause, "\n"), cause);
        strings_free(&link);
        free(messages);
        free(unfinished);
    }
    strings_free(&files);
    free(folder);
    return built;
}

/* Returns the worker's path, whose name changes with its sources. Without a cache that can be
 * written, it lies in the scratch folder and is built on each run. */
static char *cached_path(Target target, Error *error)
{
    uint64_t hash = 0;
    for (const char *at = worker_sources; *at; at++)
        hash = mix(hash + (uint8_t)*at);
    char name[64];
    snprintf(name, sizeof name, "worker-%s-%016" PRIx64, target_name(target), hash);
    const char *cache = getenv("XDG_CACHE_HOME");
    const char *home = getenv("HOME");
    char *folder = cache && *cache == '/' ? must_format("%s/mmsim", cache)
                   : home && *home == '/' ? must_format("%s/.cache/mmsim", home)
                                          : NULL;
    char *path = folder && make_folder(folder, error) && access(folder, W_OK) == 0
                     ? must_format("%s/%s", folder, name)
                     : scratch_path(name, error);
    free(folder);
    return path;
}

/* Each run marks its worker as used. Another version of mmsim may still be running, so its workers
 * stay until they have lain unused for a while. */
static void remove_old_workers(const char *folder)
{
    DIR *entries = opendir(folder);
    if (!entries)
        return;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        struct stat file;
        if (strncmp(entry->d_name, "worker-", strlen("worker-")) == 0 &&
            fstatat(dirfd(entries), entry->d_name, &file, AT_SYMLINK_NOFOLLOW) == 0 &&
            time(NULL) - file.st_mtime > SECONDS_TO_KEEP_UNUSED)
            unlinkat(dirfd(entries), entry->d_name, 0);
    }
    closedir(entries);
}

/* Several runs of mmsim may start at once. One builds, and the others wait for it. */
static bool build_once(Target target, const char *program, Error *error)
{
    if (utimensat(AT_FDCWD, program, NULL, 0) == 0)
        return true;
    char *folder = must_format("%.*s", (int)(base_name(program) - program), program);
    const int lock = open(folder, O_RDONLY | O_CLOEXEC);
    flock(lock, LOCK_EX);
    bool exists = access(program, F_OK) == 0;
    if (!exists) {
        remove_old_workers(folder);
        exists = build(target, program, error);
    }
    close(lock);
    free(folder);
    return exists;
}

/* A kernel may hand a foreign program to an emulator unasked, so only a near relative is tried. */
static bool runs_natively(Target target, char *program)
{
#if defined(__x86_64__)
    const Target relative = TARGET_I386;
#else
    const Target relative = TARGET_ARM;
#endif
    if (target != relative)
        return false;
    const pid_t child = fork_child();
    if (child == 0) {
        execv(program, (char *[]){program, NULL});
        _exit(1);
    }
    return child > 0 && wait_for(child) == 0;
}

const CrossWorker *cross_worker(Target target, Error *error)
{
    static CrossWorker workers[TARGETS];
    CrossWorker *worker = &workers[target];
    if (worker->command.count > 0)
        return worker;
    char *program = cached_path(target, error);
    bool ready = program && build_once(target, program, error);
    worker->emulated = ready && !runs_natively(target, program);
    if (worker->emulated) {
        char *emulator = find_program(machines[target].emulator);
        ready = emulator || refuse_target(target, machines[target].emulator, error);
        if (ready)
            PUSH(worker->command, emulator);
        if (ready && access(machines[target].libraries, F_OK) == 0) {
            PUSH(worker->command, must_copy("-L"));
            PUSH(worker->command, must_copy(machines[target].libraries));
        }
    }
    if (ready)
        PUSH(worker->command, program);
    else
        free(program);
    return ready ? worker : NULL;
}
