/* How `dense` finds room for a tagged block: in the bins, by tidying up, or in a larger heap. */
#include "allocator/designs/dense/room.h"

enum {
    /* A search looks at this many blocks of a bin that may be too small. At 1: no change. */
    MAX_PROBES = 8,
    /* A big request is worth a sweep that may win this share of it. At 1: +0.2 points and -4% work,
     * though a run may then divide the only hole that would fit. */
    WINNABLE_SHARE = 256,
    /* A big block over this size goes to the back of its hole. Without that: no change, but 3
     * points less where a buffer is regrown by malloc and free among small blocks. */
    LEAST_FROM_BACK = 1 << 20,
};

/* Makes a used block at the start of the top. The heap grows by just what the top lacks. */
Block *dense_take_from_top(MmsAllocator *self, size_t size)
{
    Dense *dense = state_of(self);
    const size_t room = free_below(dense->end);
    Block *top = below(dense->end);
    if (room >= size)
        return take_front(self, top, size);
    if (!grow_with_pages_ahead(self->heap, size - room))
        return NULL;
    if (room)
        claim(dense, top, room);
    dense->end = past(top, size);
    *tag_of(top) = size;
    *tag_of(dense->end) = 0;
    return top;
}

static void merge_parked(MmsAllocator *self)
{
    Dense *dense = state_of(self);
    for (Block **list = dense->quick; dense->parked_bytes > 0; list++) {
        while (*list) {
            Block *block = *list;
            *list = block->next;
            dense->parked_bytes -= size_of(block);
            dense_merge(self, block);
        }
    }
}

/* Does the tidying that needs_tidying found to be due. */
void dense_make_room(MmsAllocator *self, size_t size)
{
    const Dense *dense = state_of(self);
    if (heap_size(dense) >> dense->table_log)
        dense_grow_table(self);
    const bool big = is_big(dense, size);
    const size_t stuck = smaller(dense->stuck_units, dense->slot_units);
    const size_t winnable = (dense->slot_units - stuck) << dense->unit_log;
    if (big || has_many_parked(dense))
        merge_parked(self);
    if (has_many_slots(dense) || (big && winnable > size / WINNABLE_SHARE))
        dense_sweep_slots(self);
    if (big)
        dense_slide_tables(self);
}

/* Makes a used block of the last `size` bytes of a larger free one. */
static OUT_OF_LINE Block *take_back(MmsAllocator *self, Block *hole, size_t size)
{
    Dense *dense = state_of(self);
    const size_t rest = size_of(hole) - size;
    const Range given_back = claim(dense, hole, rest + size);
    Block *block = past(hole, rest);
    COUNT(self, splits);
    *tag_of(block) = size | BELOW_FREE;
    *tag_of(above(block)) &= ~(size_t)BELOW_FREE;
    if (HAS_PAGES && given_back.size)
        dense_note_taken_again(dense, (Range){(char *)block, size}, given_back);
    make_free(dense, hole, rest, given_back);
    return block;
}

/* Small blocks fill a hole from its front, so a big one goes to the back. At the front it would
 * have them just above it, and they would divide the hole that it leaves when it is freed. */
static ALWAYS_INLINE Block *take_from_bins(MmsAllocator *self, size_t size, size_t probes)
{
    Block *block = find_fit(self, size, probes);
    if (UNLIKELY(size > LEAST_FROM_BACK) && block && size_of(block) > size &&
        is_big(state_of(self), size))
        return take_back(self, block, size);
    return block ? take_front(self, block, size) : NULL;
}

static OUT_OF_LINE Block *take_after_tidying(MmsAllocator *self, size_t size)
{
    dense_make_room(self, size);
    return take_from_bins(self, size, MAX_PROBES);
}

/* Returns a used block of exactly `size` bytes, or NULL if that needs a heap that cannot be had. */
Block *dense_obtain_cheaply(MmsAllocator *self, size_t size)
{
    Block *block = take_from_bins(self, size, MAX_PROBES);
    if (!block && UNLIKELY(needs_tidying(state_of(self), size)))
        block = take_after_tidying(self, size);
    return block ? block : dense_take_from_top(self, size);
}

/* This is the last resort. It joins up all that can be joined, and searches to the end. */
Block *dense_obtain_in_full_heap(MmsAllocator *self, size_t size)
{
    merge_parked(self);
    dense_sweep_slots(self);
    dense_slide_tables(self);
    Block *block = take_from_bins(self, size, SIZE_MAX);
    return block ? block : dense_take_from_top(self, size);
}
