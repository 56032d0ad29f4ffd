#include "sim/worker/backends/kept_maps.h"

#include "sim/worker/backends/snapshot.h"
#include "sim/worker/own.h"

#include <stdint.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

/* Nothing is used twice within a replay, so code that maps and unmaps all the time would pile up
 * memory. The other two limits keep the clearing short. */
enum { MOST_PUT_OFF_BYTES = 256 << 20, MOST_MAPPINGS = 50000 };
#define MOST_BYTES (UINT64_C(16) << 30)

typedef struct {
    char *start;
    size_t size;
} Mapping;

typedef struct {
    Mapping *items;
    size_t count;
    uint64_t bytes;
} Mappings;

static struct {
    bool is_on;
    Mappings all;     /* in the order of the calls */
    size_t next;      /* those from here on have not been handed out in this replay */
    Mappings put_off; /* the ranges that the code has unmapped in this replay */
} kept;

static void append(Mappings *list, void *start, size_t size)
{
    list->items = own_grow(list->items, list->count + 1, sizeof(Mapping));
    list->items[list->count++] = (Mapping){start, size};
    list->bytes += size;
}

void kept_maps_start(void)
{
    kept.is_on = true;
}

void kept_maps_stop(void)
{
    for (size_t i = 0; i < kept.put_off.count; i++)
        munmap(kept.put_off.items[i].start, kept.put_off.items[i].size);
    for (size_t i = kept.next; i < kept.all.count; i++)
        munmap(kept.all.items[i].start, kept.all.items[i].size);
    own_free(kept.all.items);
    own_free(kept.put_off.items);
    kept = (__typeof__(kept)){0};
}

/* The code may have taken away the right to write. */
static bool clear(char *start, size_t size)
{
    if (mprotect(start, size, PROT_READ | PROT_WRITE) != 0)
        return false;
    zero_touched_pages(start, size);
    return true;
}

void kept_maps_rewind(void)
{
    kept.next = 0;
    kept.put_off = (Mappings){.items = kept.put_off.items};
    for (size_t i = 0; i < kept.all.count; i++) {
        if (!clear(kept.all.items[i].start, kept.all.items[i].size))
            kept_maps_stop();
    }
}

/* Before MAP_ANONYMOUS, the way to get zeros was to map /dev/zero. */
static bool gives_zeros(int flags, int file)
{
    struct stat device;
    return (flags & MAP_ANONYMOUS) || (fstat(file, &device) == 0 && S_ISCHR(device.st_mode) &&
                                       device.st_rdev == makedev(1, 5));
}

/* The code may wish for a place because it believes that it has unmapped it. */
static bool is_kept_place(const char *wish, size_t size)
{
    for (size_t i = 0; wish && i < kept.all.count; i++) {
        if (wish < kept.all.items[i].start + kept.all.items[i].size &&
            kept.all.items[i].start < wish + size)
            return true;
    }
    return false;
}

void *kept_map(void *wish, size_t size, int protection, int flags, int file, long offset,
               bool is_in_use)
{
    const bool is_fixed = (flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) != 0;
    const bool can_keep = kept.is_on && size > 0 && gives_zeros(flags, file);
    if (can_keep && is_in_use && (flags & MAP_FIXED) && clear(wish, size))
        return wish;
    const bool has_next = kept.next < kept.all.count;
    const Mapping next = has_next ? kept.all.items[kept.next] : (Mapping){0};
    if (can_keep && has_next && next.size == size && (!is_fixed || wish == next.start))
        return kept.all.items[kept.next++].start;
    if (!can_keep || has_next || is_kept_place(wish, size) || kept.all.count == MOST_MAPPINGS ||
        size > MOST_BYTES - kept.all.bytes || kept.put_off.bytes > MOST_PUT_OFF_BYTES)
        kept_maps_stop();
    char *start = mmap(wish, size, protection, flags, file, offset);
    if (kept.is_on && start != MAP_FAILED) {
        append(&kept.all, start, size);
        kept.next++;
    }
    return start;
}

void kept_unmap(char *start, size_t size)
{
    if (kept.is_on)
        append(&kept.put_off, start, size);
    else
        munmap(start, size);
}
