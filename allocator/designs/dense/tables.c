/* The two blocks that `dense` keeps for itself: the map, and the table of list heads.
 *
 * Both start small and are rebuilt as the heap grows, so that a tiny heap is not mostly tables.
 * They are ordinary blocks, and so are the holes that they leave. */
#include "allocator/designs/dense/bins.h"
#include "allocator/designs/dense/map.h"

typedef struct {
    uint8_t heap_log; /* the layout is for a heap of under 2^heap_log bytes */
    uint8_t precision;
    uint8_t classes;
    uint16_t quick_lists;
} Layout;

static const Layout layouts[] = {
    {.heap_log = 13, .precision = 0, .classes = 0, .quick_lists = 3},
    {.heap_log = 16, .precision = 0, .classes = 4, .quick_lists = 8},
    {.heap_log = 17, .precision = 1, .classes = 8, .quick_lists = 34},
    {.heap_log = 19, .precision = 2, .classes = 32, .quick_lists = 40},
    {.heap_log = 21, .precision = 3, .classes = 32, .quick_lists = 66},
    {.heap_log = 27, .precision = 4, .classes = 32, .quick_lists = 66}, /* and all larger heaps */
};

enum {
    LAYOUT_COUNT = sizeof layouts / sizeof *layouts,
    /* A new map has this share more tiles than it needs. At 1: +0.4 points, but the map may take
     * 1/128 of a heap. */
    HEADROOM_SHARE = 8,
    /* It has this many more again. At 2: no change. */
    LEAST_HEADROOM = 64,
    /* The break is first lowered for a top of 2^16 bytes. At 30: no change, as only peaks are
     * measured. */
    FIRST_TRIM_LOG = 16,
};

static Layout layout_for(size_t heap)
{
    size_t i = 0;
    while (i + 1 < LAYOUT_COUNT && heap >> layouts[i].heap_log)
        i++;
    return layouts[i];
}

/* Points the parts of the table at `table`, and returns the bytes that they take. */
static size_t point_at_table(Dense *dense, void *table)
{
    dense->slots = table;
    dense->quick = dense->slots + last_class(dense) + 1;
    dense->bins = dense->quick + (dense->quick_limit >> dense->unit_log) + 1;
    dense->bin_bits = (size_t *)(dense->bins + dense->last_bin + 1);
    return (size_t)(demand_of(dense) + last_class(dense) + 1 - (uint8_t *)table);
}

/* Adopts a layout for the table at `table`, and returns the bytes that it takes. */
static size_t lay_out(Dense *dense, Layout layout, void *table)
{
    const bool is_last = layout.heap_log == layouts[LAYOUT_COUNT - 1].heap_log;
    dense->table_log = is_last ? WORD_BITS - 1 : layout.heap_log;
    dense->precision = layout.precision;
    dense->slot_limit = (uint16_t)(layout.classes << dense->unit_log);
    dense->quick_limit = (uint16_t)(layout.quick_lists << dense->unit_log);
    dense->last_bin = (uint16_t)bin_if_unlimited(dense, (size_t)1 << (layout.heap_log - 1));
    return point_at_table(dense, table);
}

bool dense_init(MmsAllocator *self)
{
    Dense *dense = state_of(self);
    const size_t unit = larger(self->config.align, 8);
    dense->unit_log = (uint8_t)floor_log2(unit);
    dense->unit_mask = (uint8_t)(unit - 1);
    dense->trim_log = FIRST_TRIM_LOG;
    dense->base = self->heap->base;
    Block *table = first_block(dense);
    const size_t size = block_size_for(dense, lay_out(dense, layouts[0], table));
    if (!mms_heap_grow(self->heap, unit + size))
        return false;
    memset(table, 0, size);
    *tag_of(table) = size;
    dense->end = above(table);
    return true;
}

/* Builds the table that suits the heap's size. Where there is no room, the old one will do. */
void dense_grow_table(MmsAllocator *self)
{
    Dense *dense = state_of(self);
    const Layout layout = layout_for(heap_size(dense));
    Dense planned = *dense;
    const size_t bytes = lay_out(&planned, layout, dense->base);
    const size_t size = block_size_for(dense, bytes);
    Block *hole = find_fit(self, size, 1);
    Block *table = hole ? take_front(self, hole, size) : dense_take_from_top(self, size);
    if (!table)
        return;
    const Dense old = *dense;
    memset(table, 0, bytes);
    lay_out(dense, layout, table);
    memcpy(dense->slots, old.slots, (last_class(&old) + 1) * sizeof(Block *));
    memcpy(dense->quick, old.quick, (size_t)(old.bins - old.quick) * sizeof(Block *));
    memcpy(demand_of(dense), demand_of(&old), last_class(&old) + 1);
    dense->word_bits = 0;
    for (size_t bin = 0; bin <= old.last_bin; bin++) {
        for (Block *block = old.bins[bin], *next = NULL; block; block = next) {
            next = block->next;
            add_to_bin(dense, block, size_of(block));
        }
    }
    dense_merge(self, (Block *)old.slots);
}

/* Makes the map reach a little past `tiles`. Its last byte stays 0, and ends any stretch of runs.
 */
void dense_grow_map(MmsAllocator *self, size_t tiles)
{
    Dense *dense = state_of(self);

    /* A block of this size fits between two stretches with no gap, and so will runs after it. */
    const size_t size =
        round_up(tiles + tiles / HEADROOM_SHARE + LEAST_HEADROOM, TILE) - unit_of(dense);
    uint8_t *map = (uint8_t *)obtain(self, size);
    if (!map)
        return;
    mms_heap_zero(self->heap, map + dense->mapped_tiles, size - TAG - dense->mapped_tiles);
    if (dense->map) {
        mms_heap_move(self->heap, map, dense->map, dense->mapped_tiles);
        dense_merge(self, (Block *)dense->map);
    }
    dense->map = map;
    dense->mapped_tiles = size - TAG - 1;
}

static void slide(MmsAllocator *self, Block *block)
{
    Dense *dense = state_of(self);
    if (!block || !has_flag(block, BELOW_FREE))
        return;
    const size_t size = size_of(block);
    Block *moved = dense_slide_down(self, block, size - TAG);
    if (block == (Block *)dense->map)
        dense->map = (uint8_t *)moved;
    else
        point_at_table(dense, moved);
    dense_shrink(self, moved, size);
}

/* Moves each of the two blocks to the start of the free space below it, which it would divide. */
void dense_slide_tables(MmsAllocator *self)
{
    const Dense *dense = state_of(self);
    Block *map = (Block *)dense->map;
    Block *table = (Block *)dense->slots;
    const bool map_is_lower = map && map < table;
    slide(self, map_is_lower ? map : table);
    slide(self, map_is_lower ? table : map);
}
