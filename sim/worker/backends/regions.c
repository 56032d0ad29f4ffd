#include "sim/worker/backends/regions.h"

#include "sim/worker/backends/far_end.h"
#include "sim/worker/own.h"

#include <string.h>

/* Room for a footer, a sentinel and the like behind an allocator's last block. */
enum { END_ALLOWANCE = 256 };

/* A mere sentinel is left out, as the labs' drivers leave it out. */
static size_t table_bytes(const Region *region)
{
    return region->table > END_ALLOWANCE ? region->table : 0;
}

static size_t counted_bytes(const Regions *regions, const Region *region)
{
    if (region->kind != REGION_POOL)
        return region->kind == REGION_UNSEEN ? 0 : region_size(region);
    const size_t mark = region->fills_down ? region->size - region->low : region->high;
    return MIN(region->size, roundup(mark, regions->align) + table_bytes(region));
}

/* Some allocators fill a pool from its end. They show it by placing their first block there, and
 * may have doubled its size. */
static bool lies_at_end(const Region *region, size_t offset, size_t size)
{
    const size_t behind = region->size - offset - size;
    return offset > region->size / 2 && behind <= MAX(size + END_ALLOWANCE, region->size / 64);
}

static size_t first_at_or_below(const Regions *regions, uintptr_t address)
{
    size_t from = 0;
    for (size_t to = regions->count; from < to;) {
        const size_t middle = from + (to - from) / 2;
        if ((uintptr_t)regions->items[middle].start > address)
            from = middle + 1;
        else
            to = middle;
    }
    return from;
}

void regions_add(Regions *regions, Region region)
{
    regions->items = own_grow(regions->items, regions->count + 1, sizeof region);
    const size_t place = first_at_or_below(regions, (uintptr_t)region.start);
    memmove(&regions->items[place + 1], &regions->items[place],
            (regions->count++ - place) * sizeof region);
    regions->items[place] = region;
    regions->counted += counted_bytes(regions, &region);
}

void regions_remove(Regions *regions, Region *region)
{
    regions->counted -= counted_bytes(regions, region);
    memmove(region, region + 1,
            (--regions->count - (size_t)(region - regions->items)) * sizeof *region);
}

Region *regions_at_or_below(const Regions *regions, uintptr_t address)
{
    const size_t place = first_at_or_below(regions, address);
    return place < regions->count ? &regions->items[place] : NULL;
}

/* Where the written bytes reach down to the blocks, they are no table. The allocator has then
 * filled or linked the whole buffer, whose size is our choice and not its need. */
static void measure_table(Region *region, bool is_first_block)
{
    const size_t floor = region->high + END_ALLOWANCE;
    if (is_first_block)
        region->table = touched_at_far_end(region->start, region->size, floor);
    region->may_end_in_table = follow_far_end(region->start, region->size, floor, &region->table);
}

void regions_mark(Regions *regions, const void *payload, uint64_t size)
{
    Region *region = regions_holding(regions, payload, size);
    if (!region || size == 0)
        return;
    const size_t offset = (size_t)((const char *)payload - region->start);
    regions->counted -= counted_bytes(regions, region);
    const size_t old_high = region->high;
    if (old_high == 0)
        region->fills_down = lies_at_end(region, offset, (size_t)size);
    region->low = region->high ? MIN(region->low, offset) : offset;
    region->high = MAX(region->high, offset + (size_t)size);
    if (region->may_end_in_table && !region->fills_down && region->high > old_high)
        measure_table(region, old_high == 0);
    regions->counted += counted_bytes(regions, region);
}

uint64_t regions_lay_out(const Regions *regions)
{
    /* Once any block has been served, an array that has held none is a table, not free space. */
    bool any_is_used = false;
    for (size_t i = 0; i < regions->count; i++)
        any_is_used |= regions->items[i].high > 0;
    uint64_t total = 0;
    for (size_t i = regions->count; i-- > 0;) {
        Region *region = &regions->items[i];
        const bool is_table = region->is_array && region->high == 0 && any_is_used;
        region->shown = regions->shown_whole && !is_table ? region_size(region)
                                                          : counted_bytes(regions, region);
        region->shown_from = region->fills_down ? region->size - region->shown : 0;
        region->offset = total;
        total += region->shown;
    }
    return total;
}

/* The regions' offsets fall as their indexes rise. */
/* Returns the region that an offset of the last lay-out lies in, or NULL past the last. */
static const Region *regions_around(const Regions *regions, uint64_t offset)
{
    size_t above = 0;
    for (size_t to = regions->count; above < to;) {
        const size_t middle = above + (to - above) / 2;
        if (regions->items[middle].offset + regions->items[middle].shown > offset)
            above = middle + 1;
        else
            to = middle;
    }
    return above ? &regions->items[above - 1] : NULL;
}

uint64_t regions_end_of_space(const Regions *regions, uint64_t offset)
{
    const Region *region = regions_around(regions, offset);
    if (!region || region->heap)
        return UINT64_MAX;
    return region->offset + region->shown - MIN(table_bytes(region), region->shown);
}

uint64_t regions_offset(const Regions *regions, const void *address)
{
    const Region *region = regions_holding(regions, address, 0);
    if (!region)
        return OUTSIDE;
    return region->offset + (size_t)((const char *)address - region->start) - region->shown_from;
}
