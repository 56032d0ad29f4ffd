/* How `dense` resizes a block: in place if it can, and otherwise by moving it. */
#include "allocator/designs/dense/bins.h"
#include "allocator/designs/dense/giving_back.h"
#include "allocator/designs/dense/lists.h"

enum {
    /* A block up to this size may move to a slot. At 0: +0.2 points, +0.5% work. */
    TINY = 64,
    /* A block stays in its slot unless it shrinks by this share. At 2: no change. */
    SHRINK_SHARE = 8,
    /* The last block moves down only if that saves this share of it. At 1: no change. */
    SLIDE_SHARE = 8,
};

/* Grows a block into the free one above it, and if that is not enough, the one below too. */
static Block *grow_into_neighbours(MmsAllocator *self, Block *block, size_t wanted)
{
    const size_t size = size_of(block);
    const size_t more = smaller(free_at(above(block)), wanted - size);
    if (size + more + free_below(block) < wanted)
        return NULL;
    if (more) {
        COUNT(self, merges);
        take_front(self, above(block), more);
        set_size(block, size + more);
    }
    if (size + more < wanted) {
        block = dense_slide_down(self, block, size - TAG);
        dense_shrink(self, block, wanted);
    }
    return block;
}

/* Grows the heap under a block that is the last in it. A free block below is used too if it is
 * larger than `worth_sliding`. The heap grows first, as that may fail. */
static Block *grow_last(MmsAllocator *self, Block *block, size_t wanted, size_t worth_sliding)
{
    const Dense *dense = state_of(self);
    const size_t size = size_of(block);
    if (above(block) != below(dense->end))
        return NULL;
    const size_t from_below = free_below(block) > worth_sliding ? free_below(block) : 0;
    if (!dense_take_from_top(self, wanted - from_below - size))
        return NULL;
    set_size(block, wanted - from_below);
    return from_below ? dense_slide_down(self, block, size - TAG) : block;
}

/* A block that was resized once is likely to be resized again. So unless it is tiny it gets a tag,
 * which lets it grow in place. */
static void *move(MmsAllocator *self, void *payload, size_t kept, size_t request)
{
    const Dense *dense = state_of(self);
    void *moved = NULL;
    if (request > TINY)
        moved = request <= dense->quick_limit ? allocate_tagged(self, request)
                                              : obtain(self, block_size_for(dense, request));
    if (!moved && request <= larger(TINY, dense->slot_limit))
        moved = allocate(self, request);
    if (moved) {
        move_payload(self, moved, payload, kept);
        release(self, payload);
    }
    return moved;
}

static void *resize_slot(MmsAllocator *self, void *payload, size_t slot, size_t request)
{
    if (request <= slot && slot - request < larger(unit_of(state_of(self)), slot / SHRINK_SHARE))
        return payload;
    void *moved = move(self, payload, smaller(slot, request), request);
    return moved || request > slot ? moved : payload;
}

void *dense_resize(MmsAllocator *self, void *payload, size_t request)
{
    const Dense *dense = state_of(self);
    const size_t slot = class_at(dense, payload) << dense->unit_log;
    if (slot)
        return settle(self, resize_slot(self, payload, slot, request));
    const size_t wanted = block_size_for(dense, request);
    if (wanted <= size_of(payload)) {
        if (wanted < size_of(payload))
            dense_release_large(self, split_off_back(self, payload, wanted));
        return payload;
    }
    void *grown = has_parked(dense, wanted) ? NULL : grow_into_neighbours(self, payload, wanted);
    if (!grown && request > dense->quick_limit)
        grown = grow_last(self, payload, wanted, wanted / SLIDE_SHARE);
    if (!grown)
        grown = move(self, payload, size_of(payload) - TAG, request);

    /* A failed search has merged all that was parked, perhaps beside this block. */
    if (!grown)
        grown = grow_into_neighbours(self, payload, wanted);
    if (!grown)
        grown = grow_last(self, payload, wanted, 0);
    return settle(self, grown);
}
