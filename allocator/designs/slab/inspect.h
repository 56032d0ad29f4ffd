/* The heap walk of `slab`, and the check of its invariants. */
#ifndef MMS_SLAB_INSPECT_H
#define MMS_SLAB_INSPECT_H

#include "allocator/designs/slab/spans.h"

/* The smallest slots in the largest page make the slab with the most slots. */
enum { MOST_SLOTS = (16 << 10) / UNIT };

static inline size_t usable_size(const MmsAllocator *self, const void *payload)
{
    const Slab *slab = state_of(self);
    const Page page = page_of(slab, payload);
    return slab->kinds[page] == LARGE
               ? bytes_in(slab, slab->spans[page].pages) - slab->spans[page].offset
               : slab->classes[slab->kinds[page]].size;
}

static Page length_of(const Slab *slab, Page page)
{
    const uint8_t kind = slab->kinds[page];
    return kind < slab->class_count ? slab->classes[kind].pages : slab->spans[page].pages;
}

/* A slab does not know which of its slots are in the cache. Emptying the cache would tell it, but
 * would change what later calls do. So each cached slot joins a second list, which its slab keeps
 * until it has been walked. */
static void list_cached_slots(const Slab *slab)
{
    for (size_t i = 0; i < slab->class_count; i++) {
        for (Slot *slot = slab->classes[i].cache; slot; slot = slot->next) {
            const Page page = first_page_of(slab, slot);
            slot->next_cached = slab->spans[page].first_cached;
            slab->spans[page].first_cached = place_of(slab, page, slot);
        }
    }
}

static void note_free(uint8_t *bits, size_t index)
{
    bits[index / 8] |= (uint8_t)(1U << index % 8);
}

static void walk_slab(const MmsAllocator *self, Page page, MmsVisit *visit, void *context)
{
    const Slab *slab = state_of(self);
    const Class *class = &slab->classes[slab->kinds[page]];
    Span *span = &slab->spans[page];
    const char *start = start_of(slab, page);
    uint8_t free_bits[MOST_SLOTS / 8] = {0};
    for (const Slot *slot = slot_at(slab, page, span->first_free); slot; slot = slot->next)
        note_free(free_bits, (size_t)((const char *)slot - start) / class->size);
    for (const Slot *slot = NULL; (slot = slot_at(slab, page, span->first_cached));) {
        note_free(free_bits, (size_t)((const char *)slot - start) / class->size);
        span->first_cached = slot->next_cached;
    }
    for (size_t i = 0, slots = slots_in(slab, class); i < slots; i++) {
        const char *slot = start + i * class->size;
        const bool is_unused = (uintptr_t) class->end - (uintptr_t)slot - 1 < class->unused;
        const bool is_free = is_unused || (free_bits[i / 8] >> i % 8 & 1);
        visit(context, describe_block(self, slot, class->size, is_free));
    }
}

static void walk(const MmsAllocator *self, MmsVisit *visit, void *context)
{
    const Slab *slab = state_of(self);
    list_cached_slots(slab);
    for (Page page = 0; page < slab->top; page += length_of(slab, page)) {
        const uint8_t kind = slab->kinds[page];
        const size_t offset = kind == LARGE ? slab->spans[page].offset : 0;
        if (kind < slab->class_count)
            walk_slab(self, page, visit, context);
        else if (kind != TABLE)
            visit(context,
                  describe_block(self, start_of(slab, page) + offset,
                                 bytes_in(slab, slab->spans[page].pages) - offset, kind == FREE));
    }
    const size_t top = bytes_in(slab, slab->top);
    if (top < self->heap->size)
        visit(context, (MmsBlock){top, self->heap->size - top, true});
}

/* Returns whether an address is that of a slot of a class. */
static bool is_slot(const Slab *slab, const Class *class, const Slot *slot)
{
    if ((uintptr_t)slot - (uintptr_t)slab->base >= bytes_in(slab, slab->top))
        return false;
    const Page page = page_of(slab, slot);
    if (slab->kinds[page] != class - slab->classes || slab->spans[page].pages_before > page)
        return false;
    const size_t offset = (size_t)((const char *)slot - start_of(slab, first_page_of(slab, slot)));
    return offset % class->size == 0 && offset / class->size < slots_in(slab, class);
}

static const char *check_slab(const Slab *slab, Page page)
{
    const Class *class = &slab->classes[slab->kinds[page]];
    const Span *span = &slab->spans[page];
    for (Page i = 0; i < class->pages; i++) {
        if (slab->kinds[page + i] != slab->kinds[page] || span[i].pages_before != i)
            return "a page disagrees with its slab";
    }
    const size_t expected = slots_in(slab, class);
    size_t slots = span->taken;
    for (const Slot *slot = slot_at(slab, page, span->first_free); slot && slots <= expected;
         slot = slot->next, slots++) {
        if (!is_slot(slab, class, slot) || first_page_of(slab, slot) != page)
            return "a slab's list leads out of the slab";
    }
    return span->taken > 0 && slots == expected ? NULL : "a slab has miscounted its slots";
}

/* Checks the spans as they lie in the heap, and counts those that belong in a list. */
static const char *check_spans(const Slab *slab, size_t *unlisted)
{
    size_t idle = slab->top_resident;
    for (Page page = 0, end = 0; page < slab->top; page = end) {
        const uint8_t kind = slab->kinds[page];
        const Span *span = &slab->spans[page];
        end = page + length_of(slab, page);
        if (end <= page || end > slab->top || slab->kinds[end - 1] != kind)
            return "a span has an impossible length";
        if (kind == FREE && (end == slab->top || slab->kinds[end] == FREE))
            return "two free spans touch";
        if (kind == FREE && slab->spans[end - 1].pages != span->pages)
            return "the two ends of a free span disagree";
        const char *broken = kind < slab->class_count ? check_slab(slab, page) : NULL;
        if (broken)
            return broken;
        *unlisted += kind == FREE || (kind < slab->class_count && span->first_free);
        idle += kind == FREE ? span->resident : 0;
    }
    return idle == slab->idle ? NULL : "the idle pages are miscounted";
}

static const char *check_list(const Slab *slab, Page page, size_t kind, size_t *unlisted)
{
    for (Page previous = 0; page; previous = page, page = slab->spans[page].next) {
        if (page >= slab->top || slab->kinds[page] != kind || *unlisted == 0 ||
            slab->spans[page].previous != previous)
            return "a list of spans is damaged";
        --*unlisted;
    }
    return NULL;
}

static const char *check_cache(const Slab *slab, const Class *class)
{
    size_t most = bytes_in(slab, slab->top) / class->size;
    for (const Slot *slot = class->cache; slot; slot = slot->next) {
        if (!is_slot(slab, class, slot) || most-- == 0)
            return "a cache holds what is no free slot of its class";
    }
    return NULL;
}

static const char *check(const MmsAllocator *self)
{
    const Slab *slab = state_of(self);
    size_t unlisted = 0;
    const char *broken = check_spans(slab, &unlisted);
    for (unsigned bin = 0; bin < BINS && !broken; bin++) {
        broken = (slab->bin_bits >> bin & 1) == (slab->bins[bin] != 0)
                     ? check_list(slab, slab->bins[bin], FREE, &unlisted)
                     : "a bitmap disagrees with the lists";
    }
    for (size_t i = 0; i < slab->class_count && !broken; i++) {
        broken = check_list(slab, slab->classes[i].partial, i, &unlisted);
        broken = broken ? broken : check_cache(slab, &slab->classes[i]);
    }
    return broken || unlisted == 0 ? broken : "a span is in no list";
}

#endif
