#include "sim/subject/installation.h"

#include "sim/base/cleanup.h"
#include "sim/base/process.h"

#include <ctype.h>
#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Each setting is given a value that no default has: this number plus its place in the table. */
enum { FIRST_MARK = 70001, MOST_MIMALLOC_OPTIONS = 128 };

typedef struct {
    bool is_absent;
    bool lacks_malloc;
    unsigned version;
    uint64_t unread;
} Answers;

/* Returns the library's own definition, and not that of a library which it needs. */
static void *own_symbol(void *handle, const char *name)
{
    void *symbol = dlsym(handle, name);
    struct link_map *library = NULL;
    struct link_map *holder = NULL;
    Dl_info unused;
    const bool is_own = symbol && dlinfo(handle, RTLD_DI_LINKMAP, (void *)&library) == 0 &&
                        dladdr1(symbol, &unused, (void **)&holder, RTLD_DL_LINKMAP) &&
                        holder == library;
    return is_own ? symbol : NULL;
}

static unsigned version_of(void *handle)
{
    const char *(*glibc_version)(void) = NULL;
    int (*mimalloc_version)(void) = NULL;
    *(void **)&glibc_version = own_symbol(handle, "gnu_get_libc_version");
    *(void **)&mimalloc_version = own_symbol(handle, "mi_version");
    if (glibc_version) {
        char *dot = NULL;
        const unsigned long major = strtoul(glibc_version(), &dot, 10);
        return (unsigned)(100 * major + strtoul(dot + 1, NULL, 10));
    }
    /* mimalloc writes 3.1.5 as 315 and 3.4.3 as 30403, so only the first digit can be relied on. */
    unsigned major = mimalloc_version ? (unsigned)mimalloc_version() : 0;
    while (major >= 10)
        major /= 10;
    return 100 * major;
}

static void mark_settings(const Peer *peer)
{
    for (const Setting *setting = peer->settings; setting->key; setting++) {
        char *variable = must_format("%s%s=%td", peer->spelling.prefix, setting->key,
                                     FIRST_MARK + (setting - peer->settings));
        for (char *letter = variable; *letter; letter++)
            *letter = (char)toupper((unsigned char)*letter);
        putenv(variable);
    }
}

/* mimalloc reads its options as it is loaded. It numbers them differently in each version, so we
 * look for our marks in all. A build for debugging aborts past the last, when we have our answer.
 */
static void find_marks(void *handle, Answers *answers)
{
    long (*option_value)(int) = NULL;
    *(void **)&option_value = own_symbol(handle, "mi_option_get");
    answers->unread = option_value ? UINT64_MAX : 0;
    for (int option = 0; option_value && option < MOST_MIMALLOC_OPTIONS; option++) {
        const long place = option_value(option) - FIRST_MARK;
        if (place >= 0 && place < 64)
            answers->unread &= ~(UINT64_C(1) << place);
    }
}

/* Some libraries can only be preloaded. The loader's complaint then shows that they were found, and
 * we learn no more about them. */
static void load_and_ask(const Peer *peer, const char *library, Answers *answers)
{
    close(STDERR_FILENO);
    mark_settings(peer);
    void *handle = dlopen(library, RTLD_LAZY);
    if (!handle) {
        answers->is_absent = strstr(dlerror(), "cannot open");
        return;
    }
    answers->lacks_malloc = !own_symbol(handle, "malloc");
    answers->version = version_of(handle);
    find_marks(handle, answers);
}

/* A child process does the asking, since loading an allocator changes a process. */
static Answers ask(const Peer *peer, const char *library)
{
    Answers *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        out_of_memory();
    const pid_t child = fork_child();
    if (child == 0) {
        load_and_ask(peer, library, shared);
        _exit(0);
    }
    if (child > 0)
        wait_for(child);
    const Answers answers = *shared;
    munmap(shared, sizeof *shared);
    return answers;
}

const Installation *peer_installation(const Peer *peer)
{
    static Installation installations[PEERS];
    static bool is_asked[PEERS];
    const ptrdiff_t index = peer - peer_at(0);
    Installation *found = &installations[index];
    for (const char *const *name = peer->libraries; !is_asked[index] && !found->library && *name;
         name++) {
        const Answers answers = ask(peer, *name);
        if (answers.lacks_malloc && !found->without_malloc)
            found->without_malloc = *name;
        if (!answers.is_absent && !answers.lacks_malloc)
            *found = (Installation){*name, NULL, answers.version, answers.unread};
    }
    is_asked[index] = true;
    return found;
}

bool peer_knows(const Peer *peer, const Setting *setting)
{
    const Installation *found = peer_installation(peer);
    const bool is_read = !(found->unread >> (setting - peer->settings) & 1);
    return is_read && found->version >= setting->since &&
           (!setting->until || found->version < setting->until);
}
