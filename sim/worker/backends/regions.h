/* An allocator's memory is a list of regions: its arrays and mappings, the buffers that it is
 * given, or the banks of a device. A contiguous heap is one region. Figures and charts treat the
 * regions as if they lay end to end. */
#ifndef SIM_WORKER_BACKENDS_REGIONS_H
#define SIM_WORKER_BACKENDS_REGIONS_H

#include "allocator/mmsim.h"

typedef enum {
    REGION_BREAK,  /* counts whole */
    REGION_MAPPED, /* counts whole */
    REGION_SMALL,  /* a small block from the system's malloc, which counts whole */
    REGION_POOL,   /* an array, a buffer or a large block, which counts up to its high-water mark */
    REGION_UNSEEN, /* all addresses, for an allocator whose dealings with the kernel we do not see
                    */
} RegionKind;

typedef struct {
    char *start;
    size_t size;
    RegionKind kind;
    const MmsHeap *heap; /* if it is a whole contiguous heap, that one has its size */
    bool mapped;
    size_t guard; /* the bytes past a mapping that cannot be touched */
    bool from_malloc;
    bool is_array;
    bool may_end_in_table; /* it is a buffer that began as zeros, so what is written there shows */
    size_t table;          /* the bytes that the allocator has written at its far end */
    bool fills_down;       /* its high-water mark is taken from its end */
    bool lasting;          /* it is there at every start, so it is never really given back */
    size_t low, high; /* payloads have lain only between these offsets; `high` is 0 before any */
    /* regions_lay_out sets these: the part that figures cover, and its offset among all parts. */
    size_t shown_from, shown;
    uint64_t offset;
} Region;

typedef struct {
    Region *items; /* by falling address, since the kernel hands out ever lower ones */
    size_t count;
    size_t align;     /* high-water marks are rounded up to it */
    uint64_t counted; /* the bytes that count as the heap's size */
    bool shown_whole; /* the untouched rest of a pool counts as free, as an arena's does */
} Regions;

#define OUTSIDE UINT64_MAX
#define ADDRESS_SPACE (UINT64_C(1) << (sizeof(void *) == 8 ? 57 : 32))

static inline size_t region_size(const Region *region)
{
    return region->heap ? region->heap->size : region->size;
}

/* Returns the size that the region can reach where it lies. */
static inline size_t region_room(const Region *region)
{
    return region->heap ? region->heap->limit : region->size;
}

/* Returns whether the regions are the allocator's heap, which can then be measured. */
static inline bool regions_are_seen(const Regions *regions)
{
    return regions->count == 0 || regions->items->kind != REGION_UNSEEN;
}

void regions_add(Regions *regions, Region region);
void regions_remove(Regions *regions, Region *region);

/* Returns the region that starts at the address or nearest below it, or NULL. */
Region *regions_at_or_below(const Regions *regions, uintptr_t address);

/* Returns the region that holds all of a range, or NULL. The check pass asks this of every block.
 */
static inline Region *regions_holding(const Regions *regions, const void *start, uint64_t size)
{
    Region *region =
        regions->count == 1 ? regions->items : regions_at_or_below(regions, (uintptr_t)start);
    const size_t offset = region ? (uintptr_t)start - (uintptr_t)region->start : 0;
    return region && offset <= region_size(region) && size <= region_size(region) - offset ? region
                                                                                           : NULL;
}

/* Raises the high-water mark for a payload. */
void regions_mark(Regions *regions, const void *payload, uint64_t size);

/* Gives each region its offset, and returns their total. Pools take part up to their marks, unless
 * they are shown whole. */
uint64_t regions_lay_out(const Regions *regions);

/* Returns the offset at which free space in the region around an offset must end. */
uint64_t regions_end_of_space(const Regions *regions, uint64_t offset);

/* Returns an address's offset by the last lay-out, or OUTSIDE. */
uint64_t regions_offset(const Regions *regions, const void *address);

#endif
