/* When `dense` tidies up before it grows its heap. */
#ifndef MMS_DENSE_ROOM_H
#define MMS_DENSE_ROOM_H

#include "allocator/designs/dense/bins.h"

/* A free slot is "stuck" if its run also holds a live block. A share of N is one Nth. */
enum {
    PARKED_SHARE = 512,  /* the heap may grow while this share of it is parked */
    SLOT_SHARE = 512,    /* a sweep is due when this share of the heap is in newly freed slots, */
    LEAST_SWEPT = 4096,  /* and this many bytes more, */
    STUCK_SHARE = 8,     /* and this share of the stuck slots */
    FADE_SHARE = 16,     /* the stuck slots are taken to fall by this share of the heap's growth */
    BIG_SHARE = 16,      /* a request for this share of the heap is worth more tidying, */
    LEAST_BIG = 8 << 10, /* if it is also for this many bytes */
};

static inline bool has_many_parked(const Dense *dense)
{
    return dense->parked_bytes > heap_size(dense) / PARKED_SHARE;
}

/* Stuck slots stay in their lists, and every sweep walks them again. So
 * we wait for enough new ones to pay for that. */
static inline bool has_many_slots(const Dense *dense)
{
    const size_t worthwhile = (heap_size(dense) / SLOT_SHARE + LEAST_SWEPT) >> dense->unit_log;
    return dense->slot_units > dense->stuck_units + dense->stuck_units / STUCK_SHARE + worthwhile;
}

static inline bool is_big(const Dense *dense, size_t size)
{
    return size > heap_size(dense) / BIG_SHARE && size > LEAST_BIG;
}

/* Call this when no bin can serve `size`. If it returns true, call dense_make_room first. */
static inline bool needs_tidying(Dense *dense, size_t size)
{
    if (heap_size(dense) >> dense->table_log)
        return true;
    if (free_below(dense->end) >= size)
        return false;

    /* We cannot see stuck slots being used while others are freed, so the estimate slowly fades. */
    const size_t stuck = smaller(dense->stuck_units, dense->slot_units);
    const size_t growth = size - free_below(dense->end);
    dense->stuck_units = stuck - smaller(stuck, growth / FADE_SHARE >> dense->unit_log);
    return has_many_parked(dense) || has_many_slots(dense) || is_big(dense, size);
}

#endif
