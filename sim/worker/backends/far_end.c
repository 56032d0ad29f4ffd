#include "sim/worker/backends/far_end.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

/* So many zeros in a row end a table. */
enum { WIDEST_GAP = 256 };

size_t touched_at_far_end(const char *buffer, size_t size, size_t floor)
{
    const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    const char *first = buffer + size;
    for (unsigned char touched = 0;;) {
        const char *below = first - 1 - (uintptr_t)(first - 1) % page;
        if (below < buffer + floor)
            return 0;
        if (mincore((void *)below, page, &touched) != 0 || !(touched & 1))
            break;
        first = below;
    }
    for (size_t skipped = 0; skipped < page && first < buffer + size && *first == 0; skipped++)
        first++;
    return (size_t)(buffer + size - first);
}

bool follow_far_end(const char *buffer, size_t size, size_t floor, size_t *table)
{
    size_t start = size - *table;
    for (size_t at = start; start - at < WIDEST_GAP; at--) {
        if (at <= floor)
            return false;
        if (buffer[at - 1] != 0)
            start = at - 1;
    }
    *table = size - start;
    return true;
}
