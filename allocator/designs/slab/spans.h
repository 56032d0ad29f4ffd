/* The lower layer of `slab`, which hands out spans of whole pages and merges the free ones.
 *
 * Free spans are sorted into bins by length. Those of under 16 pages have a bin for each length,
 * and longer ones four for each doubling. The pages above the last span are the "top". It is used
 * only when no bin has a fit, and the heap grows by just what it lacks. */
#ifndef MMS_SLAB_SPANS_H
#define MMS_SLAB_SPANS_H

#include "allocator/designs/slab/state.h"

enum { BINS = 64, EXACT_BINS = 16, MAX_PROBES = 8, MAX_PAGES = 1 << 30 };

static inline unsigned bin_for(size_t pages)
{
    if (pages < EXACT_BINS)
        return (unsigned)pages;
    const size_t log = floor_log2(pages);
    return (unsigned)smaller(4 * log + (pages >> (log - 2) & 3), BINS - 1);
}

static inline void mark_span(const Slab *slab, Page page, Page pages, uint8_t kind)
{
    slab->kinds[page] = slab->kinds[page + pages - 1] = kind;
    slab->spans[page].pages = slab->spans[page + pages - 1].pages = pages;
}

static inline void add_to_bin(Slab *slab, Page page, Page pages, Page resident)
{
    const unsigned bin = bin_for(pages);
    mark_span(slab, page, pages, FREE);
    slab->spans[page].resident = resident;
    link_span(slab, &slab->bins[bin], page);
    slab->bin_bits |= UINT64_C(1) << bin;
}

static inline Span remove_from_bin(Slab *slab, Page page)
{
    const unsigned bin = bin_for(slab->spans[page].pages);
    unlink_span(slab, &slab->bins[bin], page);
    slab->bin_bits &= ~((uint64_t)!slab->bins[bin] << bin);
    return slab->spans[page];
}

/* Returns a free span that is nearly the best fit, or 0. The request's own bin may hold spans that
 * are too short, and we look at no more than `probes` of them. */
static inline Page find_fit(MmsAllocator *self, size_t pages, size_t probes)
{
    const Slab *slab = state_of(self);
    const unsigned bin = bin_for(pages);
    COUNT(self, searches);
    for (Page page = slab->bins[bin]; page && probes > 0; page = slab->spans[page].next, probes--) {
        COUNT(self, examined);
        if (slab->spans[page].pages >= pages)
            return page;
    }
    const uint64_t longer = slab->bin_bits & ~UINT64_C(1) << bin;
    if (!longer)
        return 0;
    COUNT(self, examined);
    return slab->bins[lowest_bit64(longer)];
}

/* Takes pages from the front of a free span or of the top. The caller marks them. */
static inline void take_front(MmsAllocator *self, Page page, Page pages)
{
    Slab *slab = state_of(self);
    Page reused = 0;
    if (page == slab->top) {
        reused = (Page)smaller(slab->top_resident, pages);
        slab->top_resident -= reused;
        slab->top += pages;
    } else {
        const Span span = remove_from_bin(slab, page);
        reused = (Page)smaller(span.resident, pages);
        if (span.pages > pages) {
            COUNT(self, splits);
            add_to_bin(slab, page + pages, span.pages - pages, span.resident - reused);
        }
    }
    slab->idle -= reused;
    slab->held += pages - reused;
    const Page missed = (Page)smaller(slab->given, pages - reused);
    slab->given -= missed;
    slab->allowance += missed;
}

/* Frees pages of which some still cost memory, and merges them with their free neighbours. */
static void merge_span(MmsAllocator *self, Page page, Page pages, Page resident)
{
    Slab *slab = state_of(self);
    Page end = page + pages;
    slab->idle += resident;
    slab->held -= pages - resident;
    if (slab->kinds[page - 1] == FREE) {
        COUNT(self, merges);
        page -= slab->spans[page - 1].pages;
        resident += remove_from_bin(slab, page).resident;
    }
    if (end == slab->top) {
        slab->top = page;
        slab->top_resident += resident;
        return;
    }
    if (slab->kinds[end] == FREE) {
        COUNT(self, merges);
        const Span above = remove_from_bin(slab, end);
        end += above.pages;
        resident += above.resident;
    }
    add_to_bin(slab, page, end - page, resident);
}

static inline void free_span(MmsAllocator *self, Page page, Page pages)
{
    merge_span(self, page, pages, pages);
}

/* Makes the heap at least `pages` long. */
static inline bool raise_break(MmsAllocator *self, size_t pages)
{
    const Slab *slab = state_of(self);
    MmsHeap *heap = self->heap;
    const size_t size =
        pages < smaller(MAX_PAGES, SIZE_MAX >> slab->page_log) ? bytes_in(slab, pages) : SIZE_MAX;
    return size <= heap->size || grow_with_pages_ahead(heap, size - heap->size);
}

/* Returns how many pages a page table should describe, if the heap needs `pages`. */
static Page capacity_for(MmsAllocator *self, size_t pages)
{
    const Slab *slab = state_of(self);
    const size_t most = self->heap->limit >> slab->page_log;
    if (2 * pages <= most)
        return (Page)(2 * pages);
    heap_allows(self->heap, bytes_in(slab, most + 1)); /* One page more would change the answer. */
    return (Page)most;
}

static size_t table_bytes(Page capacity)
{
    return capacity * (sizeof(Span) + 1);
}

/* Moves the page table to a larger span. */
static OUT_OF_LINE bool grow_table(MmsAllocator *self, size_t needed)
{
    Slab *slab = state_of(self);
    const Page capacity = capacity_for(self, needed);
    const Page pages = (Page)pages_for(slab, table_bytes(capacity));
    const Page hole = find_fit(self, pages, MAX_PROBES);
    const Page page = hole ? hole : slab->top;
    if (!raise_break(self, (size_t)page + pages))
        return false;
    const Page old = page_of(slab, slab->spans);
    Span *spans = (Span *)start_of(slab, page);
    mms_heap_move(self->heap, spans, slab->spans, slab->top * sizeof(Span));
    slab->kinds = memcpy(spans + capacity, slab->kinds, slab->top);
    slab->spans = spans;
    slab->capacity = capacity;
    take_front(self, page, pages);
    mark_span(slab, page, pages, TABLE);
    free_span(self, old, spans[old].pages);
    return true;
}

/* Moves the page table to the start of the free span below it, which it would divide. */
static void slide_table(MmsAllocator *self)
{
    Slab *slab = state_of(self);
    const Page old = page_of(slab, slab->spans);
    if (slab->kinds[old - 1] != FREE)
        return;
    const Page pages = slab->spans[old].pages;
    const Page gap = slab->spans[old - 1].pages;
    take_front(self, old - gap, gap);
    slab->spans = memmove(start_of(slab, old - gap), slab->spans, table_bytes(slab->capacity));
    slab->kinds = (uint8_t *)(slab->spans + slab->capacity);
    mark_span(slab, old - gap, pages, TABLE);
    free_span(self, old - gap + pages, gap);
}

/* Makes sure that the top has so many pages. The page table may move, and the top with it. */
static inline bool extend_top(MmsAllocator *self, size_t pages)
{
    const Slab *slab = state_of(self);
    while (raise_break(self, slab->top + pages)) {
        if (LIKELY(slab->top + pages <= slab->capacity))
            return true;
        if (!grow_table(self, slab->top + pages))
            break;
    }
    return false;
}

#endif
