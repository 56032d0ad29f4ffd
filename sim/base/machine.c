#include "sim/base/machine.h"

#include "sim/base/memory.h"
#include "sim/base/span.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static void read_small_file(const char *path, char *text, size_t capacity)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    const ssize_t length = file < 0 ? 0 : read(file, text, capacity - 1);
    text[MAX(length, 0)] = '\0';
    if (file >= 0)
        close(file);
}

/* In a container the group's path may not exist, since the root is the container's own group. That
 * is covered, because this looks at every folder from the group's up to the root. */
static uint64_t lowest_limit(const char *root, const char *controller, char *group,
                             const char *name)
{
    uint64_t lowest = UINT64_MAX;
    for (char *cut = strchr(group, '\0'); cut; cut = strrchr(group, '/')) {
        char path[PATH_MAX];
        char text[32];
        uint64_t limit = 0;
        *cut = '\0';
        snprintf(path, sizeof path, "%s%s%s/%s", root, controller, group, name);
        read_small_file(path, text, sizeof text);
        if (take_number(&(Span){text, strchr(text, '\0')}, 10, &limit) && limit > 0)
            lowest = MIN(lowest, limit);
    }
    return lowest;
}

uint64_t cgroup_memory_limit(const char *membership, const char *root)
{
    char text[8192];
    char *rest = text;
    uint64_t lowest = UINT64_MAX;
    read_small_file(membership, text, sizeof text);
    /* A line is ID:CONTROLLERS:PATH. Version 2 of control groups names no controllers. */
    for (char *line; (line = strsep(&rest, "\n"));) {
        strsep(&line, ":");
        const char *controllers = strsep(&line, ":");
        const uint64_t limit = !line           ? UINT64_MAX
                               : !*controllers ? lowest_limit(root, "", line, "memory.max")
                               : strstr(controllers, "memory")
                                   ? lowest_limit(root, "/memory", line, "memory.limit_in_bytes")
                                   : UINT64_MAX;
        lowest = MIN(lowest, limit);
    }
    return lowest;
}

uint64_t physical_memory(void)
{
    return (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
}

uint64_t machine_memory(void)
{
    static uint64_t known;
    if (!known) {
        const uint64_t limit = cgroup_memory_limit("/proc/self/cgroup", "/sys/fs/cgroup");
        known = MIN(limit, physical_memory());
    }
    return known;
}
