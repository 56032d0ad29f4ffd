#include "sim/worker/own.h"

#include "sim/worker/send.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* A table has its mapping's size in front of it, padded to a cache line. */
enum { HEADER = 64, HUGE_PAGE = 2 << 20 };

static size_t *mapping_of(void *table)
{
    return (size_t *)((char *)table - HEADER);
}

/* Large tables lie in huge pages: on a long trace, faulting in small ones would take longer than
 * the work that is done on them. */
static void *resize(void *table, size_t count, size_t size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        return NULL;
    if (table && HEADER + bytes <= *mapping_of(table))
        return table;
    bytes += HEADER + (table ? bytes / 2 : 0);
    bytes += bytes < HUGE_PAGE / 2 ? 0 : -bytes % HUGE_PAGE;
    size_t *mapping =
        table ? mremap(mapping_of(table), *mapping_of(table), bytes, MREMAP_MAYMOVE)
              : mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;
    if (bytes >= HUGE_PAGE)
        madvise(mapping, bytes, MADV_HUGEPAGE);
    *mapping = bytes;
    return (char *)mapping + HEADER;
}

void *own_try_table(size_t count, size_t size)
{
    return resize(NULL, count, size);
}

void *own_table(size_t count, size_t size)
{
    return own_grow(NULL, count, size);
}

void *own_grow(void *table, size_t count, size_t size)
{
    void *grown = resize(table, count, size);
    if (!grown)
        give_up(OBSTACLE_OWN_MEMORY, NULL);
    return grown;
}

void own_free(void *table)
{
    if (table)
        munmap(mapping_of(table), *mapping_of(table));
}

/* This avoids fopen, whose buffers would come from the allocator that is being measured. */
static uint64_t read_resident(int pid, bool with_files)
{
    char path[40];
    char fields[160] = "";
    snprintf(path, sizeof path, "/proc/%d/statm", pid);
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const ssize_t length = read(file, fields, sizeof fields - 1);
    close(file);
    if (length <= 0)
        return 0;
    char *at = fields;
    strtoull(at, &at, 10);
    const uint64_t resident = strtoull(at, &at, 10);
    const uint64_t from_files = strtoull(at, &at, 10);
    return (resident - (with_files ? 0 : from_files)) * (uint64_t)sysconf(_SC_PAGESIZE);
}

uint64_t resident_bytes(int pid)
{
    return read_resident(pid, false);
}

uint64_t whole_resident_bytes(void)
{
    return read_resident(getpid(), true);
}
