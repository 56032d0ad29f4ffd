#include "sim/record/resident.h"

#include "sim/base/memory.h"
#include "sim/record/touched.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>

void resident_add(ResidentWatch *watch, MemoryUse look)
{
    if (!watch->started)
        *watch =
            (ResidentWatch){.first = look, .latest = look, .started = true, .peak = look.anonymous};
    if (look.highest == 0 || watch->first.highest == 0)
        return;
    /* A look from outside may be older than the events that were read before it. */
    const uint64_t own = MAX(watch->most_own, watch->earlier_own);
    const uint64_t left_out = MAX(watch->latest.from_files, look.from_files) + own;
    if (look.highest > MAX(watch->latest.highest, left_out))
        watch->peak = MAX(watch->peak, look.highest - left_out);
    watch->peak = MAX(watch->peak, look.anonymous - MIN(look.anonymous, own));
    if (look.anonymous > 0) {
        watch->final = look.anonymous - MIN(look.anonymous, watch->own);
        watch->from_files = look.from_files;
    }
    watch->earlier_own = watch->most_own;
    watch->most_own = watch->own;
    look.highest = MAX(look.highest, watch->latest.highest);
    watch->latest = look;
}

void resident_add_own(ResidentWatch *watch, int64_t bytes)
{
    watch->own += (uint64_t)bytes;
    watch->most_own = MAX(watch->most_own, watch->own);
}

void resident_sum_up(const ResidentWatch *watch, uint64_t ring_bytes, Recorded *recorded)
{
    const uint64_t first = watch->first.anonymous;
    recorded->first_anonymous = first;
    recorded->growth = watch->peak - first;
    recorded->final_growth = watch->final - MIN(watch->final, first);
    recorded->from_files = watch->from_files - MIN(watch->from_files, ring_bytes);
}

uint64_t resident_part_of(int pagemap, uint64_t address, uint64_t size)
{
    enum { PAGES_AT_ONCE = 1024, PRESENT_BIT = 63 };
    const uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    const uint64_t end = (address + size + page - 1) / page;
    Touched touched = {address, address + size, page, .pages = 0};
    for (uint64_t first = address / page; first < end; first += PAGES_AT_ONCE) {
        uint64_t entries[PAGES_AT_ONCE];
        const size_t count = (size_t)MIN(end - first, PAGES_AT_ONCE);
        if (pread(pagemap, entries, count * sizeof *entries, (off_t)(first * sizeof *entries)) !=
            (ssize_t)(count * sizeof *entries))
            return size;
        for (size_t i = 0; i < count; i++)
            touched_add_page(&touched, (first + i) * page, entries[i] >> PRESENT_BIT);
    }
    return touched_bytes(&touched);
}

MemoryUse resident_look(const Ring *ring, const char *ring_name)
{
    char path[96];
    snprintf(path, sizeof path, "/proc/%d/status", ring->pid);
    const MemoryUse look = read_memory_use(path);
    const uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    snprintf(path, sizeof path, "/proc/%d/map_files/%" PRIx64 "-%" PRIx64, ring->pid, ring->address,
             ring->address + (sizeof *ring + page - 1) / page * page);
    char mapped[2048] = "";
    return readlink(path, mapped, sizeof mapped - 1) > 0 && strstr(mapped, ring_name)
               ? look
               : (MemoryUse){0};
}

/* A process that has waited for a child is charged with that child's page faults. */
static bool had_no_children(pid_t process)
{
    char path[40];
    char fields[512] = "";
    snprintf(path, sizeof path, "/proc/%d/stat", (int)process);
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    const char *at = fgets(fields, sizeof fields, file) ? strrchr(fields, ')') : NULL;
    fclose(file);
    enum { SPACES_BEFORE_CHILD_FAULTS = 9 };
    for (int i = 0; at && i < SPACES_BEFORE_CHILD_FAULTS; i++)
        at = strchr(at + 1, ' ');
    return at && at[1] == '0';
}

/* The kernel's figure also covers the child's own children, and its time as a copy of mmsim. */
uint64_t resident_await_highest(pid_t child)
{
    struct rusage usage = {0};
    while (syscall(SYS_waitid, P_PID, child, &(siginfo_t){0}, WEXITED | WNOWAIT, &usage) < 0 &&
           errno == EINTR) {
    }
    const uint64_t highest = (uint64_t)usage.ru_maxrss * 1024;
    const uint64_t own = read_memory_use("/proc/self/status").highest;
    return highest > own && had_no_children(child) ? highest : 0;
}
