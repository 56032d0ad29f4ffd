/* The invariant check of `dense`. It changes nothing, and stays within a damaged heap. */
#include "allocator/designs/dense/bins.h"
#include "allocator/designs/dense/map.h"

/* What a pass over the blocks adds up, to compare with the lists and the state. */
typedef struct {
    size_t free_bytes;
    size_t binned_bytes;
    size_t given_back;
    size_t tiles;
    size_t own_blocks;
} Totals;

static bool lies_in_heap(const Dense *dense, const Block *block)
{
    const uintptr_t offset = (uintptr_t)block - (uintptr_t)dense->base;
    return offset > 0 && offset < heap_size(dense) && (offset & dense->unit_mask) == 0;
}

/* Returns the block after a stretch, or NULL if the map does not show whole runs there. */
static const Block *check_stretch(const Dense *dense, const Block *stretch, Totals *totals)
{
    size_t tile = tile_of(dense, stretch);
    if (offset_of(dense, stretch) % TILE != 0 || !class_at(dense, stretch) ||
        has_flag(stretch, FREE))
        return NULL;
    while (dense->map[tile]) {
        const size_t class = dense->map[tile] & CLASS_BITS;
        if (class == 0 || class > last_class(dense))
            return NULL;
        for (size_t i = 0; i < tiles_in_run(class << dense->unit_log); i++, tile++) {
            if (tile >= dense->mapped_tiles || dense->map[tile] != (i ? class : class | FIRST_TILE))
                return NULL;
            totals->tiles++;
        }
    }
    return tile * TILE < heap_size(dense) ? past(dense->base, tile * TILE + unit_of(dense)) : NULL;
}

static const char *check_block(const Dense *dense, const Block *block, Totals *totals)
{
    const size_t size = size_of(block);
    if (size & dense->unit_mask || size > heap_size(dense) - offset_of(dense, block))
        return "a block has an impossible size";
    if (!has_flag(block, FREE)) {
        totals->own_blocks += is_own_block(dense, block);
        return NULL;
    }
    if (has_flag(block, BELOW_FREE))
        return "two free blocks touch";
    if ((tag_of(above(block))[-1] & ~(size_t)FLAGS) != size)
        return "a free block's two ends disagree";
    totals->free_bytes += size;
    totals->binned_bytes += belongs_in_bin(dense, block, size) ? size : 0;
    totals->given_back += has_flag(block, GIVEN_BACK) ? given_back_of(block)->size : 0;
    return NULL;
}

static const char *check_blocks(const Dense *dense, Totals *totals)
{
    bool below_is_free = false;
    for (const Block *block = first_block(dense);;) {
        if (has_flag(block, BELOW_FREE) != below_is_free)
            return "a tag is wrong about the block below it";
        if (block == dense->end)
            return size_of(block) || has_flag(block, FREE) ? "the tag at the break is damaged"
                                                           : NULL;
        below_is_free = has_flag(block, FREE);
        const char *broken = size_of(block) ? check_block(dense, block, totals) : NULL;
        if (broken)
            return broken;
        block = size_of(block) ? above(block) : check_stretch(dense, block, totals);
        if (!block)
            return "a tag and the map disagree about a run";
    }
}

static const char *check_totals(const Dense *dense, const Totals *totals)
{
    size_t tiles = 0;
    if (totals->own_blocks != (dense->map ? 2 : 1))
        return "the map or the table is not a used block";
    for (size_t tile = 0; dense->map && tile < dense->mapped_tiles; tile++)
        tiles += dense->map[tile] != 0;
    if (tiles != totals->tiles)
        return "the map shows a run where there is none";
    return totals->free_bytes == dense->free_bytes && totals->given_back == dense->given_back
               ? NULL
               : "the free blocks do not add up to their total";
}

static const char *check_bins(const Dense *dense, size_t binned_bytes)
{
    size_t total = 0;
    for (size_t bin = 0; bin <= dense->last_bin; bin++) {
        const size_t bits = dense->bin_bits[bin / WORD_BITS];
        if ((bits >> bin % WORD_BITS & 1) != (dense->bins[bin] != NULL) ||
            (dense->word_bits >> bin / WORD_BITS & 1) != (bits != 0))
            return "a bitmap disagrees with the bins";
        const Block *previous = NULL;
        for (const Block *block = dense->bins[bin]; block; block = block->next) {
            if (!lies_in_heap(dense, block) || !has_flag(block, FREE) ||
                block->previous != previous)
                return "a bin's links are damaged";
            if (bin_for(dense, size_of(block)) != bin)
                return "a free block is in the wrong bin";
            total += size_of(block);
            previous = block;
        }
    }
    return total == binned_bytes ? NULL : "a free block is in no bin";
}

static bool quick_lists_are_sound(const Dense *dense)
{
    size_t total = 0;
    for (size_t size = unit_of(dense); size <= dense->quick_limit; size += unit_of(dense)) {
        for (const Block *block = dense->quick[size >> dense->unit_log]; block;
             block = block->next) {
            total += size;
            if (total > dense->parked_bytes || !lies_in_heap(dense, block) ||
                class_at(dense, block) || has_flag(block, FREE) || size_of(block) != size)
                return false;
        }
    }
    return total == dense->parked_bytes;
}

static bool is_slot_of(const Dense *dense, const Block *slot, size_t class)
{
    if (!lies_in_heap(dense, slot) || class_at(dense, slot) != class)
        return false;
    const size_t run = first_tile_of_run(dense, tile_of(dense, slot)) * TILE;
    return (uint32_t)(offset_of(dense, slot) - run) % (uint32_t)(class << dense->unit_log) == 0;
}

static bool slot_lists_are_sound(const Dense *dense)
{
    size_t total = 0;
    for (size_t class = 1; class <= last_class(dense); class ++) {
        for (const Block *slot = dense->slots[class]; slot; slot = slot->next) {
            total += class;
            if (total > dense->slot_units || !is_slot_of(dense, slot, class))
                return false;
        }
    }
    return total == dense->slot_units;
}

const char *dense_check(const MmsAllocator *self)
{
    const Dense *dense = state_of(self);
    Totals totals = {0};
    if (heap_size(dense) != self->heap->size)
        return "the heap does not end at the break";
    const char *broken = check_blocks(dense, &totals);
    if (!broken)
        broken = check_totals(dense, &totals);
    if (!broken)
        broken = check_bins(dense, totals.binned_bytes);
    if (!broken && !quick_lists_are_sound(dense))
        broken = "a quick list is damaged";
    if (!broken && !slot_lists_are_sound(dense))
        broken = "a list of free slots is damaged";
    return broken;
}
