#include "sim/record/recorder/modules.h"

#include "sim/base/memory.h"
#include "sim/record/recorder/journal.h"

#include <errno.h>
#include <limits.h>
#include <link.h>
#include <sys/auxv.h>
#include <sys/mman.h>

static Extent extent_of(const struct dl_phdr_info *module)
{
    Extent extent = {UINTPTR_MAX, 0};
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD) {
            extent.start = MIN(extent.start, module->dlpi_addr + segment->p_vaddr);
            extent.end = MAX(extent.end, module->dlpi_addr + segment->p_vaddr + segment->p_memsz);
        }
    }
    return extent;
}

/* The extent comes in with an address as its start. */
static int widen_to_module(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size;
    Extent *extent = context;
    if (!extent_holds(extent_of(module), (const void *)extent->start))
        return 0;
    *extent = extent_of(module);
    return 1;
}

Extent module_around(const void *address)
{
    Extent extent = {(uintptr_t)address, (uintptr_t)address};
    dl_iterate_phdr(widen_to_module, &extent);
    return extent;
}

static int count_module(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)module, (void)size;
    ++*(size_t *)context;
    return 0;
}

static size_t count_modules(void)
{
    size_t count = 0;
    dl_iterate_phdr(count_module, &count);
    return count;
}

/* The loader has no name for the program itself, and may have a relative one for a library. */
static void find_path(const char *name, char path[PATH_MAX])
{
    memset(path, 0, PATH_MAX);
    const bool run_by_loader = getauxval(AT_BASE) == 0;
    if (!*name && !run_by_loader && readlink("/proc/self/exe", path, PATH_MAX - 1) > 0)
        return;
    name = *name ? name : program_invocation_name;
    size_t length = 0;
    if (*name != '/' && getcwd(path, PATH_MAX - 1)) {
        length = strlen(path);
        path[length++] = '/';
        name += strncmp(name, "./", 2) == 0 ? 2 : 0;
    }
    memcpy(path + length, name, strnlen(name, PATH_MAX - 1 - length));
}

/* The journal's lock guards the buffer, which would be large for a thread's stack. */
static void put_module(const struct dl_phdr_info *module)
{
    static struct {
        uint64_t stamp;
        char path[PATH_MAX];
    } file;
    find_path(module->dlpi_name, file.path);
    struct stat status;
    file.stamp = stat(file.path, &status) == 0 ? file_stamp(&status) : 0;
    const size_t length = sizeof file.stamp + strlen(file.path);
    for (size_t at = 0; at < length; at += TEXT_PER_EVENT) {
        Event event = {.kind = EVENT_TEXT};
        memcpy(event.text, (const char *)&file + at, MIN(length - at, TEXT_PER_EVENT));
        writer_put(&journal->writer, event);
    }
    const Extent extent = extent_of(module);
    writer_put(&journal->writer, (Event){.kind = EVENT_MODULE,
                                         .module = {extent.start, extent.end, module->dlpi_addr}});
}

static int put_unless_skipped(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size;
    size_t *to_skip = context;
    if (*to_skip > 0)
        --*to_skip;
    else
        put_module(module);
    return 0;
}

/* This runs under the loader's lock, so the list stands still. New modules are at its end. */
static int put_new_modules(struct dl_phdr_info *first, size_t size, void *context)
{
    (void)size, (void)context;
    const uint64_t added = first->dlpi_adds - journal->modules_announced;
    if (added > 0) {
        const size_t count = count_modules();
        size_t to_skip = count - MIN(count, added);
        journal_lock();
        dl_iterate_phdr(put_unless_skipped, &to_skip);
        journal_unlock();
        journal->modules_announced = first->dlpi_adds;
    }
    return 1;
}

void modules_announce(void)
{
    dl_iterate_phdr(put_new_modules, NULL);
}

typedef struct {
    Extent *next, *end;
} ExtentList;

static int list_extent(struct dl_phdr_info *module, size_t size, void *context)
{
    (void)size;
    ExtentList *list = context;
    *list->next++ = extent_of(module);
    return list->next == list->end;
}

int modules_close(int (*real_dlclose)(void *), void *handle)
{
    const size_t count = count_modules();
    Extent extents[count];
    ExtentList list = {extents, extents + count};
    dl_iterate_phdr(list_extent, &list);
    const int status = real_dlclose(handle);
    const int saved_errno = errno;
    const bool unloaded = count_modules() != count;
    for (const Extent *extent = extents; unloaded && extent < list.next; extent++) {
        /* This fails for a module that is still there. */
        const uintptr_t start = extent->start / page_size() * page_size();
        (void)mmap((void *)start, extent->end - start, PROT_NONE,
                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0);
    }
    errno = saved_errno;
    return status;
}
