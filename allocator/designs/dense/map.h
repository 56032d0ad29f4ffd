/* The map of `dense`, which tells a slot from a tagged block.
 *
 * The heap is cut into tiles of 256 bytes, and the map has one byte for each. The byte is 0 unless
 * the tile belongs to a run. Then it holds the run's class, which is the size of its slots in
 * units.
 *
 *   heap:  | tagged blocks ... | gap | 32 | 32 | 32 ... | 48 | 48 | 48 ...     | tag | tagged ...
 *   map:     0         0             2, FIRST_TILE      3, FIRST_TILE   3   3  0
 *
 * A run has the fewest tiles that its slots fill exactly. Runs that touch form a stretch, which the
 * tagged blocks around it see as one used block. It ends with a unit that holds the next tag. */
#ifndef MMS_DENSE_MAP_H
#define MMS_DENSE_MAP_H

#include "allocator/designs/dense/blocks.h"

enum { TILE_LOG = 8, TILE = 1 << TILE_LOG, SMALLEST_SLOT = 16 };
enum { CLASS_BITS = 0x3f, FIRST_TILE = 0x40, COUNTED = 0x80 };

static inline size_t tile_of(const Dense *dense, const void *address)
{
    return offset_of(dense, address) / TILE;
}

/* Returns 0 for an address that lies in no run. */
static inline size_t class_at(const Dense *dense, const void *address)
{
    const size_t tile = tile_of(dense, address);
    return LIKELY(tile < dense->mapped_tiles) ? dense->map[tile] & CLASS_BITS : 0;
}

/* This is the least common multiple of the slot and the tile, in tiles. */
static inline size_t tiles_in_run(size_t slot)
{
    return slot >> smaller(lowest_bit(slot), TILE_LOG);
}

static inline size_t slots_in_run(size_t slot)
{
    return (size_t)TILE >> smaller(lowest_bit(slot), TILE_LOG);
}

static inline size_t first_tile_of_run(const Dense *dense, size_t tile)
{
    while (!(dense->map[tile] & FIRST_TILE))
        tile--;
    return tile;
}

/* Nothing in a run says which of its slots are free. When a sweep or a walk must know, it counts
 * them from the lists, and keeps the tally of each tile in one of that tile's free slots. Until
 * the count ends, the tile's entry has the flag COUNTED and gives that slot's place. */
typedef struct {
    Block *next;
    uint32_t free_units; /* a bit for each unit of the tile at which a free slot starts */
    uint8_t free_slots;
    uint8_t class;
} Tally;

_Static_assert(sizeof(Tally) <= SMALLEST_SLOT, "any slot can hold a tally");

static inline Tally *tally_in(const Dense *dense, size_t tile)
{
    const size_t place = (size_t)(dense->map[tile] & CLASS_BITS) << dense->unit_log;
    return (Tally *)past(dense->base, tile * TILE + place);
}

/* Returns what the count has found of a tile of a run. */
static inline Tally tally_of(const Dense *dense, size_t tile)
{
    const uint8_t entry = dense->map[tile];
    return entry & COUNTED ? *tally_in(dense, tile) : (Tally){.class = entry & CLASS_BITS};
}

static inline void forget_tally(const Dense *dense, size_t tile)
{
    dense->map[tile] = (dense->map[tile] & FIRST_TILE) | tally_of(dense, tile).class;
}

static inline bool run_is_empty(const Dense *dense, size_t first_tile, size_t slot)
{
    size_t free_slots = 0;
    for (size_t i = 0; i < tiles_in_run(slot); i++)
        free_slots += tally_of(dense, first_tile + i).free_slots;
    return free_slots == slots_in_run(slot);
}

#endif
