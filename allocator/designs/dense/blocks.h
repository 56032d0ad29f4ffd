/* The format of the tagged blocks of `dense`.
 *
 *   used:  | tag | payload ...                                  |
 *   free:  | tag | next | previous | given back | ...  | footer |
 *
 * A tag is one word, with the block's size and three flags. The footer repeats the size, so that
 * the block above can find this one. A small free block has only the fields that it has room for.
 *
 * The tag before a stretch of runs has the size 0, since the map tells where the stretch ends. */
#ifndef MMS_DENSE_BLOCKS_H
#define MMS_DENSE_BLOCKS_H

#include "allocator/designs/dense/state.h"

enum { FREE = 1, BELOW_FREE = 2, GIVEN_BACK = 4, FLAGS = 7 };

/* A used block has no need of GIVEN_BACK, so the heap walk borrows that bit. */
enum { PARKED = GIVEN_BACK };

#define TAG sizeof(size_t)

static inline size_t *tag_of(const Block *block)
{
    return (size_t *)block - 1;
}

static inline size_t size_of(const Block *block)
{
    return *tag_of(block) & ~(size_t)FLAGS;
}

static inline bool has_flag(const Block *block, size_t flag)
{
    return *tag_of(block) & flag;
}

/* Changes the size of a used block. */
static inline void set_size(Block *block, size_t size)
{
    *tag_of(block) = size | (*tag_of(block) & BELOW_FREE);
}

static inline Block *past(const void *start, size_t bytes)
{
    return (Block *)((char *)start + bytes);
}

static inline Block *above(const Block *block)
{
    return past(block, size_of(block));
}

static inline Block *first_block(const Dense *dense)
{
    return past(dense->base, unit_of(dense));
}

static inline bool is_own_block(const Dense *dense, const Block *block)
{
    return block == (Block *)dense->map || block == (Block *)dense->slots;
}

/* Returns the size of `block` if it is free, or 0. */
static inline size_t free_at(const Block *block)
{
    return has_flag(block, FREE) ? size_of(block) : 0;
}

/* Returns the size of the free block that ends at `block`, or 0. In a block of one word the footer
 * is the tag itself, hence the mask. */
static inline size_t free_below(const Block *block)
{
    return has_flag(block, BELOW_FREE) ? tag_of(block)[-1] & ~(size_t)FLAGS : 0;
}

/* Returns the free block that ends at `block`, or `block` itself if there is none. */
static inline Block *below(const Block *block)
{
    return (Block *)((char *)block - free_below(block));
}

/* Only a free block with the flag GIVEN_BACK has this field. */
static inline Range *given_back_of(const Block *block)
{
    return (Range *)(block + 1);
}

/* Cuts a used block in two after `size` bytes, and returns the second. */
static inline Block *split_off_back(MmsAllocator *self, Block *block, size_t size)
{
    COUNT(self, splits);
    *tag_of(past(block, size)) = size_of(block) - size;
    set_size(block, size);
    return past(block, size);
}

/* A block has room for at least a link, so that it can be parked. */
static inline size_t block_size_for(const Dense *dense, size_t request)
{
    return round_up(larger(request, 1) + TAG, unit_of(dense));
}

#endif
