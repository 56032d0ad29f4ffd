#include "sim/worker/passes/survey.h"

#include <stdlib.h>

/* A narrower gap between two payloads counts as tags and padding, not as a free block. */
enum { SMALLEST_HOLE = 32 };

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

/* A gap that spans two regions is two holes. */
static void count_gap(const Replay *replay, Tally *tally, uint64_t from, uint64_t to)
{
    const Regions *regions = &replay->instance.regions;
    for (const Region *region; from < to && (region = regions_around(regions, from));
         from = region->offset + region->shown) {
        const uint64_t end = MIN(to, regions_end_of_space(regions, from));
        if (end >= from + SMALLEST_HOLE)
            count_block(tally, (MmsBlock){(size_t)from, (size_t)(end - from), true});
    }
}

static void walk_gaps(const Replay *replay, Tally *tally, uint64_t heap_size)
{
    LiveBlock *sorted = blocks_by_address(replay);
    uint64_t end = 0;
    for (const LiveBlock *block = sorted; block->payload; block++) {
        const uint64_t size = block_size(replay, block);
        const uint64_t start = surveyed_offset(replay, block->payload);
        if (size == 0 || start == OUTSIDE)
            continue;
        count_gap(replay, tally, end, start);
        count_block(tally, (MmsBlock){(size_t)start, (size_t)size, false});
        end = start + size;
    }
    count_gap(replay, tally, end, heap_size);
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
        walk_gaps(replay, &tally, size);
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
