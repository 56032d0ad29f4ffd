/* The heap walk of `dense`. It marks what the lists hold, and takes each mark off as it passes.
 *
 * Free blocks, parked blocks and empty runs that touch are reported as one block, since they would
 * be merged before a request fails. A free slot in a run that is in use is reported by itself. */
#include "allocator/designs/dense/map.h"

typedef struct {
    const Dense *dense;
    MmsVisit *visit;
    void *context;
    size_t free_from; /* the offset at which the unreported free space starts, or 0 */
} Walk;

static void mark_parked(const Dense *dense)
{
    for (Block **list = dense->quick; list < dense->bins; list++) {
        for (Block *block = *list; block; block = block->next)
            *tag_of(block) |= PARKED;
    }
}

static void start_free_space(Walk *walk, size_t offset)
{
    if (!walk->free_from)
        walk->free_from = offset;
}

/* Reports the free space, if any, that ends at the tag before `offset`. */
static void end_free_space(Walk *walk, size_t offset)
{
    if (walk->free_from)
        walk->visit(walk->context,
                    (MmsBlock){walk->free_from, offset - TAG - walk->free_from, true});
    walk->free_from = 0;
}

/* Returns the first tile after the run. */
static size_t walk_run(Walk *walk, size_t tile)
{
    const Dense *dense = walk->dense;
    const size_t slot = (size_t)tally_of(dense, tile).class << dense->unit_log;
    const bool empty = run_is_empty(dense, tile, slot);
    size_t offset = tile * TILE;
    if (empty)
        start_free_space(walk, offset + (dense->map[tile - 1] ? unit_of(dense) : 0));
    else
        end_free_space(walk, offset);
    for (const size_t end = tile + tiles_in_run(slot); tile < end; tile++) {
        const uint32_t free_units = tally_of(dense, tile).free_units;
        forget_tally(dense, tile);
        for (; !empty && offset / TILE == tile; offset += slot) {
            const bool is_free = free_units >> (offset % TILE >> dense->unit_log) & 1;
            walk->visit(walk->context, (MmsBlock){offset, slot, is_free});
        }
    }
    return tile;
}

static Block *walk_stretch(Walk *walk, const Block *stretch)
{
    const Dense *dense = walk->dense;
    size_t tile = tile_of(dense, stretch);
    while (dense->map[tile])
        tile = walk_run(walk, tile);
    return past(dense->base, tile * TILE + unit_of(dense));
}

static Block *walk_block(Walk *walk, Block *block)
{
    const Dense *dense = walk->dense;
    const size_t offset = offset_of(dense, block);
    if (has_flag(block, FREE | PARKED)) {
        start_free_space(walk, offset);
        if (!has_flag(block, FREE))
            *tag_of(block) &= ~(size_t)PARKED;
    } else {
        end_free_space(walk, offset);
        if (!is_own_block(dense, block))
            walk->visit(walk->context, (MmsBlock){offset, size_of(block) - TAG, false});
    }
    return above(block);
}

void dense_walk(const MmsAllocator *self, MmsVisit *visit, void *context)
{
    const Dense *dense = state_of(self);
    Walk walk = {.dense = dense, .visit = visit, .context = context};
    mark_parked(dense);
    dense_count_slots(dense);
    for (Block *block = first_block(dense); block != dense->end;)
        block = size_of(block) ? walk_block(&walk, block) : walk_stretch(&walk, block);
    end_free_space(&walk, heap_size(dense));
}
