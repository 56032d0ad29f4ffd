/* The fast paths of `dense`. Most calls only push a block on a list, or pop one off. */
#ifndef MMS_DENSE_LISTS_H
#define MMS_DENSE_LISTS_H

#include "allocator/designs/dense/map.h"

static ALWAYS_INLINE Block *pop(MmsAllocator *self, Block **list)
{
    Block *block = *list;
    COUNT(self, searches);
    COUNT(self, examined);
    *list = block->next;
    return block;
}

static ALWAYS_INLINE void push(Block **list, Block *block)
{
    block->next = *list;
    *list = block;
}

static ALWAYS_INLINE Block *take_slot(MmsAllocator *self, size_t class)
{
    Dense *dense = state_of(self);
    dense->slot_units -= class;
    return pop(self, &dense->slots[class]);
}

static ALWAYS_INLINE bool has_parked(const Dense *dense, size_t size)
{
    return size <= dense->quick_limit && dense->quick[size >> dense->unit_log];
}

static ALWAYS_INLINE void park(Dense *dense, Block *block, size_t size)
{
    dense->parked_bytes += size;
    push(&dense->quick[size >> dense->unit_log], block);
}

static ALWAYS_INLINE Block *unpark(MmsAllocator *self, size_t size)
{
    Dense *dense = state_of(self);
    dense->parked_bytes -= size;
    return pop(self, &dense->quick[size >> dense->unit_log]);
}

static ALWAYS_INLINE void *allocate_tagged(MmsAllocator *self, size_t request)
{
    const size_t size = block_size_for(state_of(self), request);
    return has_parked(state_of(self), size) ? unpark(self, size)
                                            : dense_allocate_merged(self, size);
}

static ALWAYS_INLINE void *allocate(MmsAllocator *self, size_t request)
{
    const Dense *dense = state_of(self);
    if (UNLIKELY(request > dense->slot_limit))
        return allocate_tagged(self, request);
    const size_t class = (request + dense->unit_mask) >> dense->unit_log;
    return LIKELY(dense->slots[class]) ? take_slot(self, class)
                                       : dense_allocate_small(self, request);
}

static ALWAYS_INLINE void release(MmsAllocator *self, void *payload)
{
    Dense *dense = state_of(self);
    const size_t class = class_at(dense, payload);
    if (LIKELY(class)) {
        dense->slot_units += class;
        push(&dense->slots[class], payload);
        return;
    }
    const size_t size = size_of(payload);
    if (size > dense->quick_limit) {
        dense_release_large(self, payload);
        return;
    }
    park(dense, payload, size);
}

#endif
