/* How `dense` cuts runs out of free blocks, and turns them back. map.h has the picture. */
#include "allocator/designs/dense/map.h"
#include "allocator/designs/dense/room.h"

/* A share of N is one Nth. */
enum {
    /* Any class gets a run that is at most this share of the heap. Without that: no change. */
    CHEAP_RUN_SHARE = 4096,
    /* No class gets a run above this share. At 1: no change. */
    DEAR_RUN_SHARE = 16,
    /* Between those, a class must have had no slot this many times. At 0: -0.2 resident, -1%
     * work. */
    LEAST_DEMAND = 6,
    /* It must have had none once more for each so many bytes of its run. Without that: -0.2 lab. */
    BYTES_PER_DEMAND = 64,
    /* Each further refill may be this many bytes larger. At 0: -0.2 lab, +4% work. */
    BATCH_STEP = 128,
    /* A refill may reach this many bytes in any heap. At 0: no change. */
    SMALL_BATCH = 512,
    /* It may have this share of the heap on top. Without that: +0.2 points, -0.2 lab, +2% work. */
    BATCH_SHARE = 512,
    /* No refill is larger than this. At 16384: -0.2 resident. */
    LARGEST_BATCH = 2048,
    /* Any hole is filled while all of them exceed this share of the heap. At 1: -1.0 points, -0.5
     * lab, -5% work. */
    HOLE_SHARE = 64,
};

/* Both are small, and a division in 32 bits is the faster. */
static size_t whole_runs(size_t bytes, size_t run)
{
    return bytes - (uint32_t)bytes % (uint32_t)run;
}

/* Returns how many bytes of runs a class should get now. It is 0 for a class in so little demand
 * that its unused slots would cost more than tags do. */
static size_t batch_for(const Dense *dense, size_t class, size_t run)
{
    uint8_t *demand = &demand_of(dense)[class];
    const size_t heap = heap_size(dense);
    if (*demand < UINT8_MAX)
        ++*demand;
    const bool is_rare = *demand < LEAST_DEMAND + run / BYTES_PER_DEMAND;
    if (run > heap / (is_rare ? CHEAP_RUN_SHARE : DEAR_RUN_SHARE))
        return 0;
    const size_t earned = (*demand - smaller(*demand, LEAST_DEMAND)) * BATCH_STEP;
    const size_t allowed = smaller(heap / BATCH_SHARE + SMALL_BATCH, LARGEST_BATCH);
    return larger(whole_runs(smaller(earned, allowed), run), run);
}

/* Returns where runs would start in a free block. They may take the last unit of a stretch below.
 */
static size_t start_of_runs(const Dense *dense, const Block *block)
{
    const size_t offset = offset_of(dense, block);
    const bool joins_below = class_at(dense, (const char *)block - unit_of(dense) - 1);
    return joins_below ? offset - unit_of(dense) : round_up(offset, TILE);
}

/* Returns the bytes of whole tiles that a free block has room for. */
static size_t room_for_runs(const Dense *dense, const Block *block)
{
    const size_t end = offset_of(dense, above(block));
    const size_t to = class_at(dense, above(block)) ? end : (end - unit_of(dense)) / TILE * TILE;
    return to - smaller(to, start_of_runs(dense, block));
}

/* Returns the free block that a class should use next, or NULL for the top. The smallest hole with
 * room for a tagged block will do if the tag wastes nothing, or if the holes add up to much. */
static ALWAYS_INLINE Block *find_hole(MmsAllocator *self, size_t slot, size_t tagged)
{
    const Dense *dense = state_of(self);
    const size_t holes = dense->free_bytes - free_below(dense->end);
    const bool fills_holes = tagged <= slot || holes > heap_size(dense) / HOLE_SHARE;
    return find_fit(self, fills_holes ? tagged : (tiles_in_run(slot) + 1) * TILE, 1);
}

/* Enters new runs in the map, and lists their slots in the order of their addresses. */
static void fill_runs(MmsAllocator *self, Range runs, size_t class)
{
    Dense *dense = state_of(self);
    const size_t slot = class << dense->unit_log;
    const size_t tiles = tiles_in_run(slot);
    uint8_t *entry = &dense->map[tile_of(dense, runs.start)];
    for (const uint8_t *end = entry + runs.size / TILE, *next_run = entry; entry < end; entry++) {
        *entry = (uint8_t)(class | (entry == next_run ? FIRST_TILE : 0));
        next_run += entry == next_run ? tiles : 0;
    }
    Block *first = dense->slots[class];
    for (char *at = runs.start + runs.size; at != runs.start; first = (Block *)at) {
        COUNT(self, splits);
        at -= slot;
        ((Block *)at)->next = first;
    }
    dense->slots[class] = first;

    /* No sweep is due for these, since the first of them is about to be used. */
    dense->slot_units += runs.size >> dense->unit_log;
    dense->stuck_units =
        smaller(dense->stuck_units + (runs.size >> dense->unit_log), dense->slot_units);
}

/* Cuts `size` bytes of runs from a hole, or from the top if that is NULL. */
static bool cut_runs(MmsAllocator *self, Block *hole, size_t size, size_t class)
{
    Dense *dense = state_of(self);
    Block *block = hole ? hole : below(dense->end);
    const Range runs = {dense->base + start_of_runs(dense, block), size};
    const Block *end = past(runs.start, size);
    if (UNLIKELY(tile_of(dense, end) > dense->mapped_tiles)) {
        /* The new map may have taken this very block, so this one request gets a tag. */
        dense_grow_map(self, tile_of(dense, end));
        return false;
    }
    const size_t next_tag = class_at(dense, end) ? 0 : unit_of(dense);
    const size_t taken = offset_of(dense, end) + next_tag - offset_of(dense, block);
    if (!(hole ? take_front(self, hole, taken) : dense_take_from_top(self, taken)))
        return false;
    if (runs.start >= (char *)block)
        set_size(dense_split_off_front(self, block, (size_t)(runs.start - (char *)block)), 0);
    fill_runs(self, runs, class);
    return true;
}

/* Gives a class some free slots. Returns false if a block of `tagged` bytes should serve instead.
 */
bool dense_refill(MmsAllocator *self, size_t class, size_t tagged)
{
    Dense *dense = state_of(self);
    const size_t slot = class << dense->unit_log;
    const size_t run = tiles_in_run(slot) * TILE;
    size_t size = batch_for(dense, class, run);
    if (size == 0)
        return false;
    Block *hole = find_hole(self, slot, tagged);
    if (!hole && UNLIKELY(needs_tidying(dense, size))) {
        dense_make_room(self, size);
        hole = find_hole(self, slot, tagged);
    }
    if (hole)
        size = whole_runs(smaller(room_for_runs(dense, hole), size), run);
    return size > 0 && cut_runs(self, hole, size, class);
}

/* Makes a free block of whole runs, whose slots are in no list any more. */
void dense_free_tiles(MmsAllocator *self, size_t from, size_t to)
{
    Dense *dense = state_of(self);
    const bool run_below = dense->map[from - 1];
    const bool run_above = dense->map[to];
    Block *block = past(dense->base, from * TILE + (run_below ? unit_of(dense) : 0));
    Block *end = past(dense->base, to * TILE + (run_above ? 0 : unit_of(dense)));
    memset(&dense->map[from], 0, to - from);
    if (run_below)
        *tag_of(block) = 0;
    if (run_above)
        *tag_of(end) = 0;
    set_size(block, offset_of(dense, end) - offset_of(dense, block));
    dense_merge(self, block);
}
