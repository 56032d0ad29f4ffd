/* The checks that `dense` makes inline before it gives pages back. giving_back.c explains them. */
#ifndef MMS_DENSE_GIVING_BACK_H
#define MMS_DENSE_GIVING_BACK_H

#include "allocator/designs/dense/state.h"

/* A smaller block is simply copied. If all were: no change. */
enum { LEAST_HANDED_OVER = 64 << 10 };

/* We do not know which pages the program has touched, so this counts all that it may have. */
static inline size_t resident(const Dense *dense)
{
    return heap_size(dense) - dense->given_back;
}

static inline bool is_over_the_mark(const Dense *dense)
{
    return resident(dense) > dense->most_resident;
}

/* A call that may have taken new pages returns its payload through this. */
static ALWAYS_INLINE void *settle(MmsAllocator *self, void *payload)
{
    if (HAS_PAGES && UNLIKELY(is_over_the_mark(state_of(self))))
        dense_limit_resident(self, payload);
    return payload;
}

/* Works like memmove, but the source's bytes may be lost. A large block that moves while the heap
 * is at its mark gives its old pages back as it goes, and so is never resident twice. */
static inline void move_payload(MmsAllocator *self, void *to, void *from, size_t bytes)
{
    if (!HAS_PAGES || LIKELY(bytes < LEAST_HANDED_OVER))
        memmove(to, from, bytes);
    else if (is_over_the_mark(state_of(self)) && mms_pages_may_discard(self->heap))
        mms_pages_hand_over(self->heap, to, from, bytes);
    else
        mms_heap_move(self->heap, to, from, bytes);
}

#endif
