/* How `slab` gives free pages back to the kernel. This never changes where a block lies.
 *
 * A page that goes back and is soon needed again costs a fault, so we do it in only two cases.
 * `limit_peak` trades idle pages for new ones, when the heap would hold more than it ever has.
 * `limit_idle` lets a heap shrink after its peak. Both limits rise with the pages that they cost,
 * so a program that goes round in circles soon stops paying. */
#ifndef MMS_SLAB_GIVING_BACK_H
#define MMS_SLAB_GIVING_BACK_H

#include "allocator/designs/slab/spans.h"

enum {
    /* Fewer bytes are not worth a system call. At 256 KiB: -0.9 resident, -14% calls. */
    LEAST_GIVEN = 32 << 10,
    /* This share of the pages may be idle at a new peak. At 1: -1.1 resident, -11% calls. */
    PEAK_SHARE = 32,
    /* The mark stays this share above the pages that are held. At 16: -1.1 resident, -39% calls. */
    MARK_SHARE = 128,
    /* It stays this many bytes higher still. At 128 KiB: -1.2 resident, -8% calls. */
    LEAST_STEP = 16 << 10,
    /* This many bytes may always be idle below the mark. */
    LEAST_IDLE = 1 << 20,
};

static inline bool may_give_back(const MmsAllocator *self)
{
    return HAS_PAGES && mms_pages_may_discard(self->heap);
}

static void discard(Slab *slab, Page page, size_t pages, Page *resident)
{
    if (!HAS_PAGES || bytes_in(slab, *resident) < LEAST_GIVEN)
        return;
    mms_pages_discard(start_of(slab, page), bytes_in(slab, pages));
    slab->idle -= *resident;
    slab->held -= *resident;
    *resident = 0;
}

/* Gives back the top and then the longest spans, until no more than `kept` pages are idle.
 * Returns how many spans it looked at. */
static OUT_OF_LINE size_t give_back(MmsAllocator *self, size_t kept)
{
    Slab *slab = state_of(self);
    const unsigned lowest_bin = bin_for(pages_for(slab, LEAST_GIVEN));
    size_t seen = 0;
    discard(slab, slab->top, pages_for(slab, self->heap->size) - slab->top, &slab->top_resident);
    for (unsigned bin = BINS - 1; bin >= lowest_bin; bin--) {
        for (Page page = slab->bins[bin]; page && slab->idle > kept; seen++) {
            discard(slab, page, slab->spans[page].pages, &slab->spans[page].resident);
            page = slab->spans[page].next;
        }
    }
    return seen;
}

/* Call this after a span has taken new pages, with its length. */
static inline void limit_peak(MmsAllocator *self, size_t pages)
{
    Slab *slab = state_of(self);
    if (!HAS_PAGES || LIKELY(slab->held <= slab->mark) || !may_give_back(self))
        return;
    const size_t step = slab->held / MARK_SHARE + pages_for(slab, LEAST_STEP);
    const Page held = slab->held;
    if (slab->idle > held / PEAK_SHARE)
        give_back(self, slab->idle - smaller(slab->idle, held - slab->mark + step));

    /* More short spans tend to follow one, and a call that maps their pages is much cheaper than
     * a fault for each. */
    if (bytes_in(slab, pages) <= LEAST_STEP)
        mms_pages_fault_ahead(self->heap, bytes_in(slab, step));
    slab->mark = (Page)larger(slab->mark + (held - slab->held) / 4, slab->held + step);
}

/* Call this after pages were freed. Those in short spans cannot go back, so they are allowed.
 * So is one for each span that was looked at, which pays for the next look. */
static inline void limit_idle(MmsAllocator *self)
{
    Slab *slab = state_of(self);
    const size_t allowed = pages_for(slab, LEAST_IDLE) + slab->allowance;
    if (LIKELY(slab->idle <= allowed) || !may_give_back(self))
        return;
    const Page before = slab->idle;
    const size_t seen = give_back(self, allowed / 2);
    slab->given += before - slab->idle;
    slab->allowance = (Page)larger(slab->allowance, slab->idle + seen);
}

#endif
