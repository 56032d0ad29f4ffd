/* Address arithmetic for designs that put one header before each payload.
 *
 * The including file first defines the type `Header`, with the payload's bytes in `size`. */
#ifndef MMS_HEADER_H
#define MMS_HEADER_H

#include "allocator/parts/design.h"

/* The header with the padding that keeps the payload aligned. */
static inline size_t header_size(const MmsAllocator *self)
{
    return round_up(sizeof(Header), self->config.align);
}

/* The least that is worth a header of its own. */
static inline size_t smallest_block(const MmsAllocator *self)
{
    return header_size(self) + self->config.align;
}

static inline char *payload_of(const MmsAllocator *self, const Header *block)
{
    return (char *)block + header_size(self);
}

static inline Header *header_of(const MmsAllocator *self, const void *payload)
{
    return (Header *)((const char *)payload - header_size(self));
}

/* Where the block ends: the next header, or the break. */
static inline Header *block_after(const MmsAllocator *self, const Header *block)
{
    return (Header *)(payload_of(self, block) + block->size);
}

static inline Header *first_block(const MmsAllocator *self)
{
    return (Header *)self->heap->base;
}

static inline bool before_break(const MmsAllocator *self, const Header *block)
{
    return (const char *)block < heap_end(self);
}

/* The bytes to skip at `block` so that its payload is aligned; they can hold a block themselves. */
static inline size_t gap_before(const MmsAllocator *self, const void *block, size_t align)
{
    return gap_to_align((const char *)block + header_size(self), align, smallest_block(self));
}

static inline size_t usable_size(const MmsAllocator *self, const void *payload)
{
    return header_of(self, payload)->size;
}

static inline void *stay_or_move(MmsAllocator *self, void *payload, size_t size)
{
    return size <= usable_size(self, payload) ? payload : mms_move(self, payload, size);
}

/* Checks that the blocks lie end to end from the base to the break. */
static inline const char *check_tiling(const MmsAllocator *self)
{
    for (const Header *b = first_block(self); before_break(self, b); b = block_after(self, b)) {
        const size_t room = (size_t)(heap_end(self) - (const char *)b);
        if (room < header_size(self) || b->size > room - header_size(self))
            return "a block runs past the end of the heap";
        if (b->size == 0 || b->size % self->config.align != 0)
            return "a block's size is not a positive multiple of the alignment";
    }
    return NULL;
}

#endif
