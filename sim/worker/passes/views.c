#include "sim/worker/passes/views.h"

#include "sim/worker/passes/survey.h"

#include <math.h>

typedef struct {
    double band; /* the bytes in one row of the map */
    double free[MAP_ROWS];
    bool has_block[MAP_ROWS];
} Bands;

static void add_to_bands(void *context, MmsBlock block)
{
    Bands *bands = context;
    const double start = (double)block.offset;
    const double end = start + (double)block.size;
    for (size_t row = (size_t)(start / bands->band);
         row < MAP_ROWS && (double)row * bands->band < end; row++) {
        if (block.free)
            bands->free[row] +=
                fmin(end, (double)(row + 1) * bands->band) - fmax(start, (double)row * bands->band);
        else
            bands->has_block[row] = true;
    }
}

/* A band with even one used block is never shown as empty: that block may be what pins a hole. */
void send_sample(const Replay *replay, uint64_t map_bytes)
{
    Bands bands = {.band = (double)MAX(map_bytes, 1) / MAP_ROWS};
    const bool with_map = replay->plan->views.map;
    const Sample sample =
        survey(replay, surveyed_extent(replay), with_map ? add_to_bands : NULL, &bands);
    send_fact(&(Fact){FACT_SAMPLE, .sample = sample});
    if (!with_map)
        return;
    MapColumn column;
    const double size = (double)lay_out_heap(replay);
    const double drawn = replay->instance.regions.shown_whole ? size : (double)sample.heap;
    for (size_t row = 0; row < MAP_ROWS; row++) {
        const double start = (double)row * bands.band;
        const double inside = fmin(bands.band, drawn - start);
        const double beyond_break = fmax(0, start + inside - fmax(start, size));
        const double used = MAP_FULL * (1 - (bands.free[row] + beyond_break) / inside);
        column.rows[row] = inside <= 0 ? MAP_OUTSIDE
                           : bands.has_block[row] || used >= MAP_FULL
                               ? (uint8_t)fmax(1, round(used))
                               : 0;
    }
    send_fact(&(Fact){FACT_MAP_COLUMN, .map_column = column});
}

typedef struct {
    uint64_t bytes; /* of all slices together */
    uint64_t width; /* of one slice */
    HeapSlice *items;
} Slices;

typedef enum { PART_LIVE, PART_USABLE, PART_FREE } Part;

static void add_range(Slices *slices, Part part, uint64_t start, uint64_t size)
{
    const uint64_t end = MIN(start + size, slices->bytes);
    for (uint64_t next; start < end; start = next) {
        HeapSlice *slice = &slices->items[start / slices->width];
        uint64_t *const sums[] = {&slice->live, &slice->usable, &slice->free};
        next = MIN(end, (start / slices->width + 1) * slices->width);
        *sums[part] += next - start;
    }
}

static void add_to_slices(void *context, MmsBlock block)
{
    Slices *slices = context;
    add_range(slices, block.free ? PART_FREE : PART_USABLE, block.offset, block.size);
    if (block.free && block.offset < slices->bytes)
        slices->items[block.offset / slices->width].free_blocks++;
}

/* An arena that ran out is shown whole, since its untouched rest was of no help either. */
void send_slices(const Replay *replay)
{
    const Instance *instance = &replay->instance;
    const uint64_t extent = surveyed_extent(replay);
    const uint64_t bytes = instance->regions.shown_whole || replay->fault == FAULT_OUT_OF_MEMORY
                               ? extent
                               : mms_heap_footprint(&instance->heap);
    Slices slices = {bytes, MAX((bytes + MOST_SLICES - 1) / MOST_SLICES, 1),
                     own_table(MOST_SLICES, sizeof(HeapSlice))};
    const Sample sample = survey(replay, extent, add_to_slices, &slices);
    add_range(&slices, PART_FREE, lay_out_heap(replay), extent - lay_out_heap(replay));
    for (size_t slot = 0; slot < replay->calls.slot_count; slot++) {
        const LiveBlock *block = &replay->blocks[slot];
        if (block->payload)
            add_range(&slices, PART_LIVE, surveyed_offset(replay, block->payload),
                      block_size(replay, block));
    }
    for (size_t i = 0; i * slices.width < bytes; i++) {
        slices.items[i].size = MIN(slices.width, bytes - i * slices.width);
        send_fact(&(Fact){FACT_SLICE, .slice = slices.items[i]});
    }
    send_fact(&(Fact){FACT_MOMENT, .sample = sample});
    own_free(slices.items);
}

static void add_free_size(void *context, MmsBlock block)
{
    FreeSizes *sizes = context;
    if (block.free && block.size > 0) {
        const int size_class = 63 - __builtin_clzll(block.size);
        sizes->blocks[size_class]++;
        sizes->bytes[size_class] += block.size;
    }
}

Sample count_free_sizes(const Replay *replay, FreeSizes *sizes)
{
    return survey(replay, surveyed_extent(replay), add_free_size, sizes);
}
