/* Splitting and merging the tagged blocks of `dense`. */
#include "allocator/designs/dense/bins.h"
#include "allocator/designs/dense/giving_back.h"

/* Frees a used block, merges it with its free neighbours, and returns the result. A block has room
 * to note one range that was given back, so we keep the longer. */
Block *dense_merge(MmsAllocator *self, Block *block)
{
    Dense *dense = state_of(self);
    size_t size = size_of(block);
    Block *next = past(block, size);
    Range given_back = {NULL, 0};
    if (has_flag(block, BELOW_FREE)) {
        COUNT(self, merges);
        const size_t more = free_below(block);
        block = below(block);
        size += more;
        given_back = claim(dense, block, more);
    }
    if (has_flag(next, FREE)) {
        COUNT(self, merges);
        size += size_of(next);
        const Range other = claim(dense, next, size_of(next));
        if (other.size > given_back.size)
            given_back = other;
    } else {
        *tag_of(next) |= BELOW_FREE;
    }
    make_free(dense, block, size, given_back);
    return block;
}

/* Frees what lies beyond the first `size` bytes of a used block. */
void dense_shrink(MmsAllocator *self, Block *block, size_t size)
{
    if (size < size_of(block))
        dense_merge(self, split_off_back(self, block, size));
}

/* Frees the first `gap` bytes of a used block, and returns the rest. */
Block *dense_split_off_front(MmsAllocator *self, Block *block, size_t gap)
{
    if (gap == 0)
        return block;
    Block *rest = split_off_back(self, block, gap);
    dense_merge(self, block);
    return rest;
}

/* Joins a used block with the free one below it, and moves `kept` bytes to the new start. */
Block *dense_slide_down(MmsAllocator *self, Block *block, size_t kept)
{
    const size_t size = size_of(block);
    const size_t more = free_below(block);
    Block *moved = below(block);
    COUNT(self, merges);
    claim(state_of(self), moved, more);
    move_payload(self, moved, block, kept);
    *tag_of(moved) = size + more;
    return moved;
}
