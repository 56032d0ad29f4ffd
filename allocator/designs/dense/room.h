/* When `dense` tidies up before it grows its heap. */
#ifndef MMS_DENSE_ROOM_H
#define MMS_DENSE_ROOM_H

#include "allocator/designs/dense/bins.h"

/* A free slot is "stuck" if its run also holds a live block. A share of N is one Nth. */
enum {
    /* The heap may grow while this share of it is parked. At 16: -0.5 lab, -5% work. */
    PARKED_SHARE = 512,
    /* A sweep is due when this share of the heap is in newly freed slots. At 16: -0.4 points, -2%
     * work. */
    SLOT_SHARE = 512,
    /* It waits for this many bytes more. At 0: +0.3 points, +2% work. */
    LEAST_SWEPT = 4096,
    /* It also waits for this share of the stuck slots. Without that: +0.4 resident, but each sweep
     * of a heap full of stuck slots is no longer paid for. */
    STUCK_SHARE = 8,
    /* The stuck slots are taken to fall by this share of the heap's growth, so that a stale
     * estimate cannot stop sweeps for good. Without that: no loss of space, and -6% work. */
    FADE_SHARE = 16,
    /* A request for this share of the heap is worth more tidying. At 1: -3.2 lab, -5% work. */
    BIG_SHARE = 16,
    /* It must also be for this many bytes. At 0: +0.2 points. */
    LEAST_BIG = 8 << 10,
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
