/* How `dense` finds the runs in which every slot is free, and turns them into free blocks.
 *
 * Freeing a slot does no bookkeeping for its run, which is what makes it fast. A sweep catches up:
 * it counts the free slots of each tile, and then goes down the runs that have any. The slots that
 * remain end up listed from the lowest, so new blocks gather there and higher runs can empty. */
#include "allocator/designs/dense/lists.h"

void dense_count_slots(const Dense *dense)
{
    for (size_t class = 1; class <= last_class(dense); class ++) {
        for (Block *slot = dense->slots[class]; slot; slot = slot->next) {
            const size_t tile = tile_of(dense, slot);
            const size_t place = offset_of(dense, slot) % TILE >> dense->unit_log;
            if (!(dense->map[tile] & COUNTED)) {
                dense->map[tile] = (uint8_t)((dense->map[tile] & FIRST_TILE) | COUNTED | place);
                *(Tally *)slot = (Tally){.next = slot->next, .class = (uint8_t) class};
            }
            Tally *tally = tally_in(dense, tile);
            tally->free_units |= UINT32_C(1) << place;
            tally->free_slots++;
        }
    }
}

/* Returns the tile after the last one below `end` that has the flag COUNTED, or 0 if none has. */
static size_t end_of_counted(const Dense *dense, size_t end)
{
    const size_t in_each_byte = SIZE_MAX / UINT8_MAX * COUNTED;
    while (end > 0 && !(dense->map[end - 1] & COUNTED)) {
        const bool skips_word =
            end % sizeof(size_t) == 0 && !(((const size_t *)&dense->map[end])[-1] & in_each_byte);
        end -= skips_word ? sizeof(size_t) : 1;
    }
    return end;
}

/* Puts the free slots of a tile back on their list, the highest first. */
static void list_again(Dense *dense, size_t tile)
{
    const Tally tally = tally_of(dense, tile);
    forget_tally(dense, tile);
    for (uint32_t units = tally.free_units; units;) {
        const size_t place = floor_log2(units);
        units ^= UINT32_C(1) << place;
        push(&dense->slots[tally.class],
             past(dense->base, tile * TILE + (place << dense->unit_log)));
    }
    dense->slot_units += (size_t)tally.free_slots * tally.class;
}

/* Returns the first tile of the empty runs that lead up to `tile` without a gap. */
static size_t start_of_empty_runs(const Dense *dense, size_t tile)
{
    while (dense->map[tile - 1]) {
        const size_t slot = (size_t)tally_of(dense, tile - 1).class << dense->unit_log;
        if (!run_is_empty(dense, tile - tiles_in_run(slot), slot))
            break;
        tile -= tiles_in_run(slot);
    }
    return tile;
}

void dense_sweep_slots(MmsAllocator *self)
{
    Dense *dense = state_of(self);
    if (dense->slot_units == 0)
        return;
    dense_count_slots(dense);
    memset(dense->slots, 0, (last_class(dense) + 1) * sizeof(Block *));
    dense->slot_units = 0;
    for (size_t tile = dense->mapped_tiles; (tile = end_of_counted(dense, tile)) > 0;) {
        tile = first_tile_of_run(dense, tile - 1);
        const size_t slot = (size_t)tally_of(dense, tile).class << dense->unit_log;
        size_t end = tile + tiles_in_run(slot);
        if (run_is_empty(dense, tile, slot)) {
            tile = start_of_empty_runs(dense, tile);
            dense_free_tiles(self, tile, end);
        } else {
            while (end > tile)
                list_again(dense, --end);
        }
    }
    dense->stuck_units = dense->slot_units;
}
