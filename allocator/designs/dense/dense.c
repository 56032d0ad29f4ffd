/* Size classes for speed, and best fit for space, in one heap.
 *
 *   | table | tag block | tag block | run | run | run | tag block | map | top ... | <- the break
 *                                     `- slots of one size, with no headers
 *
 * A small request gets a "slot" in a "run" of equal slots. A slot has no header: a map with one
 * byte for each 256 bytes of heap gives its size (map.h). Any other request gets a block with a
 * one-word tag, which merges with its neighbours once it is free (blocks.h). So does a small
 * request of a rare size, or one that can fill a hole.
 *
 * A request is served by the first of these that can:
 *   1. a list of free slots of its size, or a "quick list" of tagged blocks, which are "parked"
 *      there, still marked as used (lists.h). Most calls end here;
 *   2. nearly the best fit among the merged free blocks (bins.h). A small request cuts a few new
 *      runs from it (runs.c);
 *   3. the top, which is the free block below the break;
 *   4. steps 2 and 3 again, if enough is in the lists to be worth tidying (room.h). Parked blocks
 *      are merged, and empty runs become free blocks (sweep.c);
 *   5. a heap grown by just what the top lacks.
 * The pages of large free blocks go back to the system (giving_back.c).
 *
 * README.md gives an order for reading the files, and a worked heap.
 *
 * Invariant: no two free blocks touch.
 * Cost: amortized constant time while the heap can grow, as step 4 is paid for by the frees and
 * the growth before it. Space: 1/256 of the heap for the map, a word for each tagged block, and
 * rounding to 8 or 16 bytes. */
#include "allocator/designs/dense/bins.h"
#include "allocator/designs/dense/giving_back.h"
#include "allocator/designs/dense/lists.h"

/* Only a free block of this size or more is worth returning to the system as it is freed. If none
 * were: -8% calls, and a heap would not shrink after its peak. */
enum { LARGE_FREE_BLOCK = 64 << 10 };

OUT_OF_LINE void *dense_allocate_merged(MmsAllocator *self, size_t size)
{
    return settle(self, obtain(self, size));
}

/* A split may leave a free block that is too small for a bin. In a quick list it is still of use.
 */
static void park_crumb(MmsAllocator *self, Block *crumb)
{
    Dense *dense = state_of(self);
    const size_t size = free_at(crumb);
    if (size > TAG && size < SMALLEST_LINKED && size <= dense->quick_limit &&
        above(crumb) != dense->end)
        park(dense, take_front(self, crumb, size), size);
}

/* Serves a request whose class has no free slot. */
OUT_OF_LINE void *dense_allocate_small(MmsAllocator *self, size_t request)
{
    const Dense *dense = state_of(self);
    const size_t least = (larger(request, SMALLEST_SLOT) + dense->unit_mask) >> dense->unit_log;
    const size_t size = block_size_for(dense, request);
    if (size <= least << dense->unit_log && has_parked(dense, size))
        return unpark(self, size);
    if (least <= last_class(dense) && (dense->slots[least] || dense_refill(self, least, size)))
        return settle(self, take_slot(self, least));
    if (has_parked(dense, size))
        return unpark(self, size);
    Block *block = dense_obtain_cheaply(self, size);
    if (block)
        park_crumb(self, above(block));

    /* In a full heap, any slot that is large enough will do. */
    for (size_t class = least; !block && class <= last_class(dense); class ++) {
        if (dense->slots[class])
            block = take_slot(self, class);
    }
    return settle(self, block ? block : dense_obtain_in_full_heap(self, size));
}

/* Lowers the break to the start of the top. The next trim needs a larger top than this one, so a
 * block that comes and goes there does not move the break each time. */
static void trim(MmsAllocator *self, Block *top)
{
    Dense *dense = state_of(self);
    const size_t size = size_of(top);
    claim(dense, top, size);
    mms_heap_shrink(self->heap, size);
    dense->end = top;
    *tag_of(top) = 0;
    dense->trim_log = (uint8_t)smaller(floor_log2(size) + 1, WORD_BITS - 1);
}

OUT_OF_LINE void dense_release_large(MmsAllocator *self, Block *block)
{
    const Dense *dense = state_of(self);
    block = dense_merge(self, block);
    if (LIKELY(size_of(block) < LARGE_FREE_BLOCK))
        return;
    if (above(block) == dense->end && size_of(block) >> dense->trim_log)
        trim(self, block);
    else if (HAS_PAGES)
        dense_give_back_spare(self, block);
}

static size_t usable_size(const MmsAllocator *self, const void *payload)
{
    const Dense *dense = state_of(self);
    const size_t class = class_at(dense, payload);
    return class ? class << dense->unit_log : size_of(payload) - TAG;
}

static void *allocate_aligned(MmsAllocator *self, size_t align, size_t request)
{
    const Dense *dense = state_of(self);
    if (align <= unit_of(dense))
        return allocate(self, request);
    const size_t size = block_size_for(dense, request);
    Block *block = obtain(self, size + align - unit_of(dense));
    if (!block)
        return NULL;
    block = dense_split_off_front(self, block, gap_to_align(block, align, 0));
    dense_shrink(self, block, size);
    return settle(self, block);
}

const MmsDesign MMS_SYMBOL(dense) = {
    .name = "dense",
    .summary = "small blocks in runs with no headers, others by best fit (the default)",
    .extends_top = true,
    .init = dense_init,
    .allocate = allocate,
    .release = release,
    .resize = dense_resize,
    .allocate_aligned = allocate_aligned,
    .usable_size = usable_size,
    .walk = dense_walk,
    .check = dense_check,
};
