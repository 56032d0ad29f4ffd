#include "sim/worker/backends/snapshot.h"

#include "sim/worker/own.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* A replay may touch little of a static array. To copy the rest would take time, and would count
 * as the allocator's resident memory. */
enum { WORTH_SKIPPING = 32 << 10, PAGES_AT_ONCE = 4096 };

/* Without `from`, a sparse range is filled with zeros. */
static void copy_range(const SavedRange *range, char *to, const char *from)
{
    if (!range->sparse) {
        memcpy(to, from, range->size);
        return;
    }
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t lead = (uintptr_t)range->start % page;
    const size_t pages = howmany(lead + range->size, page);
    unsigned char in_memory[PAGES_AT_ONCE];
    for (size_t i = 0; i < pages; i++) {
        if (i % PAGES_AT_ONCE == 0 && mincore(range->start - lead + i * page,
                                              MIN(pages - i, PAGES_AT_ONCE) * page, in_memory) != 0)
            memset(in_memory, 1, sizeof in_memory);
        const size_t at = MAX(i * page, lead) - lead;
        const size_t size = MIN((i + 1) * page - lead, range->size) - at;
        if (in_memory[i % PAGES_AT_ONCE] & 1)
            from ? memcpy(to + at, from + at, size) : memset(to + at, 0, size);
    }
}

void zero_touched_pages(char *start, size_t size)
{
    copy_range(&(SavedRange){start, size, .sparse = true}, start, NULL);
}

void snapshot_add(Snapshot *snapshot, char *start, size_t size, bool anonymous)
{
    snapshot->ranges = own_grow(snapshot->ranges, snapshot->count + 1, sizeof(SavedRange));
    SavedRange *range = &snapshot->ranges[snapshot->count];
    *range = (SavedRange){start, size, own_table(size, 1), anonymous && size >= WORTH_SKIPPING};
    snapshot->count++;
    copy_range(range, range->copy, start);
}

void snapshot_restore(const Snapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->count; i++)
        copy_range(&snapshot->ranges[i], snapshot->ranges[i].start, snapshot->ranges[i].copy);
}

void snapshot_free(Snapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->count; i++)
        own_free(snapshot->ranges[i].copy);
    own_free(snapshot->ranges);
    *snapshot = (Snapshot){0};
}
