#include "sim/worker/passes/survey.h"

#include "sim/worker/passes/habits.h"

#include <stdlib.h>

typedef struct {
    Sample sample;
    uint64_t used;
    MmsBlock last;
    MmsVisit *visit;
    void *context;
} Tally;

static void count_block(void *context, MmsBlock block)
{
    Tally *tally = context;
    tally->last = block;
    if (block.free) {
        tally->sample.free += block.size;
        tally->sample.free_blocks++;
        tally->sample.largest_free = MAX(tally->sample.largest_free, block.size);
    } else {
        tally->used += block.size;
    }
    if (tally->visit)
        tally->visit(tally->context, block);
}

static int compare_addresses(const void *a, const void *b)
{
    const uintptr_t first = (uintptr_t)((const LiveBlock *)a)->payload;
    const uintptr_t second = (uintptr_t)((const LiveBlock *)b)->payload;
    return (first > second) - (first < second);
}

LiveBlock *blocks_by_address(const Replay *replay)
{
    LiveBlock *sorted = own_table(replay->calls.slot_count + 1, sizeof *sorted);
    size_t count = 0;
    for (size_t slot = 0; slot < replay->calls.slot_count; slot++) {
        if (replay->blocks[slot].payload)
            sorted[count++] = replay->blocks[slot];
    }
    qsort(sorted, count, sizeof *sorted, compare_addresses);
    return sorted;
}

uint64_t lay_out_heap(const Replay *replay)
{
    return regions_lay_out(&replay->instance.regions);
}

uint64_t surveyed_offset(const Replay *replay, const void *payload)
{
    return regions_offset(&replay->instance.regions, payload);
}

/* Infers the blocks of one region from its payloads. Each is told by its payload's offset. */
typedef struct {
    const Replay *replay;
    Tally *tally;
    Habits habits;
    uintptr_t address_of_0; /* the address that the offset 0 would have in this region */
    uint64_t end;
} Inference;

/* Returns what the block at this offset takes, if it holds a request of this size. */
static uint64_t footprint_at(const Inference *inference, uint64_t offset, uint64_t size)
{
    const Replay *replay = inference->replay;
    const uint64_t origin =
        origin_at(&replay->origins, inference->address_of_0 + (uintptr_t)offset);
    return MAX(size, origin) > 0 ? footprint_of(replay, MAX(size, origin)) : 0;
}

/* A block in use reaches up to the tags before the next payload, which would be at `next`. */
static void count_used(const Inference *inference, uint64_t start, uint64_t next, uint64_t request)
{
    const uint64_t end = MIN(next - MIN(inference->habits.tag, next), inference->end);
    count_block(inference->tally,
                (MmsBlock){(size_t)start, (size_t)MAX(end - MIN(start, end), request), false});
}

/* The bytes between two blocks in use are one free block, unless older blocks are known to lie
 * there. It includes its tags, since we cannot see whether it has any. */
static void count_hole(const Inference *inference, uint64_t from, uint64_t to)
{
    const Habits *habits = &inference->habits;
    for (uint64_t bytes; from + habits->least_hole <= to; from += bytes) {
        bytes = habits->keeps_whole ? footprint_at(inference, from, 0) : 0;
        bytes = bytes > 0 && from + bytes + habits->least_hole <= to ? bytes : to - from;
        const uint64_t start = from - MIN(habits->tag, from);
        count_block(inference->tally,
                    (MmsBlock){(size_t)start, (size_t)(from + bytes - habits->tag - start), true});
    }
}

/* Returns the first block past the region. A rest that is too small for a block is padding. */
static const LiveBlock *infer_region(Inference *inference, const Region *region,
                                     const LiveBlock *block)
{
    const Replay *replay = inference->replay;
    const Habits *habits = &inference->habits;
    const bool has_tables =
        region->kind == REGION_BREAK || (region->kind == REGION_POOL && !region->fills_down);
    inference->address_of_0 =
        (uintptr_t)region->start + region->shown_from - (uintptr_t)region->offset;
    inference->end = MIN(region->offset + region->shown,
                         regions_end_of_space(&replay->instance.regions, region->offset));
    uint64_t from =
        region->offset + (has_tables ? habits->lead : habits->tag); /* of the next payload */
    uint64_t last = 0;
    uint64_t request = 0; /* of the block at `last` */
    for (;; block++) {
        const bool is_inside = block->payload && (uintptr_t)block->payload <
                                                     (uintptr_t)region->start + region_size(region);
        if (is_inside && (block_size(replay, block) == 0 || block->payload < region->start))
            continue;
        const uint64_t start = is_inside ? (uintptr_t)block->payload - inference->address_of_0
                                         : inference->end + habits->tag;
        if (request > 0)
            count_used(inference, last,
                       !is_inside || from + habits->least_hole <= start ? from : start, request);
        count_hole(inference, from, start);
        if (!is_inside)
            return block;
        last = start;
        request = block_size(replay, block);
        from = start + footprint_at(inference, start, request);
    }
}

static void infer_blocks(const Replay *replay, Tally *tally)
{
    const Regions *regions = &replay->instance.regions;
    Inference inference = {
        replay, tally,
        replay->learnt ? replay->learnt->habits : (Habits){.least_hole = SMALLEST_HOLE}, 0, 0};
    LiveBlock *sorted = blocks_by_address(replay);
    const LiveBlock *block = sorted;
    for (size_t i = regions->count; i-- > 0;) {
        if (regions->items[i].shown > 0)
            block = infer_region(&inference, &regions->items[i], block);
    }
    own_free(sorted);
}

static void count_rest(const Instance *instance, Tally *tally, uint64_t rest)
{
    const bool joins =
        tally->last.free && (!instance->backend.walk || instance->backend.extends_top);
    tally->sample.free += rest;
    tally->sample.free_blocks += !joins;
    tally->sample.largest_free =
        MAX(tally->sample.largest_free, rest + (joins ? tally->last.size : 0));
}

Sample survey(const Replay *replay, uint64_t extent, MmsVisit *visit, void *context)
{
    const Instance *instance = &replay->instance;
    Tally tally = {.visit = visit, .context = context};
    const uint64_t size = lay_out_heap(replay);
    if (instance->backend.walk)
        instance->backend.walk(instance, count_block, &tally);
    else
        infer_blocks(replay, &tally);
    if (extent > size)
        count_rest(instance, &tally, extent - size);
    Sample *sample = &tally.sample;
    sample->op = *replay->progress;
    sample->heap = mms_heap_footprint(&instance->heap);
    sample->live = replay->live;
    sample->padding = tally.used - replay->live;
    sample->metadata = extent - tally.used - sample->free;
    return *sample;
}

void follow_free_runs(void *context, MmsBlock block)
{
    FreeRuns *runs = context;
    if (runs->end == 0 || block.offset > runs->end + MOST_TAG_BYTES ||
        regions_end_of_space(runs->regions, runs->start) <= block.offset)
        runs->start = block.offset;
    runs->end = block.free ? (uint64_t)block.offset + block.size : 0;
    if (block.free)
        runs->longest = MAX(runs->longest, runs->end - runs->start);
}
