#include "sim/worker/passes/holes.h"

#include "sim/worker/own.h"
#include "sim/worker/passes/survey.h"
#include "sim/worker/send.h"

/* A walk through one region. Gap i lies below block i, and gap `count` above the last block. */
typedef struct {
    const Layout *layout;
    Range region;
    const Range *blocks;
    size_t count;
    size_t next_free;
    bool send;
    CensusTotals totals;
} Walk;

static Range gap_at(const Walk *walk, size_t i)
{
    const uint64_t end = i < walk->count ? walk->blocks[i].start : walk->region.end;
    return (Range){MIN(i ? walk->blocks[i - 1].end : walk->region.start, end), end, 0};
}

/* The gaps must be asked for in rising order. */
static uint64_t free_in(Walk *walk, Range gap)
{
    const RangeList *list = &walk->layout->free;
    if (!walk->layout->knows_free)
        return gap.end - gap.start >= SMALLEST_HOLE ? gap.end - gap.start : 0;
    uint64_t bytes = 0;
    for (; walk->next_free < list->count && list->items[walk->next_free].start < gap.end;
         walk->next_free++)
        bytes += list->items[walk->next_free].end - list->items[walk->next_free].start;
    return bytes;
}

static size_t largest_gap(Walk walk)
{
    size_t largest = 0;
    uint64_t most = 0;
    for (size_t i = 0; i <= walk.count; i++) {
        const uint64_t bytes = free_in(&walk, gap_at(&walk, i));
        if (bytes >= most) {
            most = bytes;
            largest = i;
        }
    }
    return largest;
}

static void add_piece(Walk *walk, Range range, uint64_t free, bool is_hole)
{
    walk->totals.free += free;
    walk->totals.pinned += range.tag ? free : 0;
    if (walk->send)
        send_fact(&(Fact){FACT_PIECE,
                          .piece = {walk->totals.heap + range.start - walk->region.start,
                                    range.end - range.start, free, (size_t)range.tag, is_hole}});
}

static void add_hole(Walk *walk, Range gap, const Range *pinned_by)
{
    const uint64_t free = free_in(walk, gap);
    gap.tag = pinned_by ? pinned_by->tag : 0;
    if (free > 0 || !pinned_by)
        add_piece(walk, gap, free, true);
}

/* Returns the address above which the top of a region is not pinned by its highest block. */
static uint64_t open_from(const Walk *walk, Range top, bool is_open)
{
    const uint64_t page = walk->layout->page;
    if (walk->count == 0)
        return top.start;
    if (!is_open || walk->region.tag == OPENS_WHEN_EMPTY)
        return top.end;
    return walk->region.tag == OPENS_AT_TOP_PAGE ? MIN(top.start + -top.start % page, top.end)
                                                 : top.start;
}

static void walk_region(Walk *walk)
{
    const size_t open = walk->region.tag == OPENS_AT_LARGEST ? largest_gap(*walk) : walk->count;
    for (size_t i = 0; i < walk->count; i++) {
        const Range *block = &walk->blocks[i];
        add_hole(walk, gap_at(walk, i), i < open ? block : i > open ? block - 1 : NULL);
        add_piece(walk, *block, 0, false);
    }
    const Range top = gap_at(walk, walk->count);
    const uint64_t split = open_from(walk, top, open == walk->count);
    if (split > top.start)
        add_hole(walk, (Range){top.start, split, 0}, &walk->blocks[walk->count - 1]);
    add_hole(walk, (Range){split, top.end, 0}, NULL);
    walk->totals.heap += walk->region.end - walk->region.start;
}

CensusTotals find_holes(const Layout *layout, bool send)
{
    const RangeList *blocks = &layout->blocks;
    Walk walk = {layout, .send = send};
    size_t next = 0;
    for (size_t i = 0; i < layout->regions.count; i++) {
        walk.region = layout->regions.items[i];
        while (next < blocks->count && blocks->items[next].start < walk.region.start)
            next++;
        walk.blocks = &blocks->items[next];
        for (walk.count = 0; next < blocks->count && blocks->items[next].start < walk.region.end;
             next++)
            walk.count++;
        walk_region(&walk);
    }
    return walk.totals;
}
