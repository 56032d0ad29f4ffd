/* Pages of one size class, as in tcmalloc, jemalloc and mimalloc, but for one thread.
 *
 * The heap is a row of pages, and a span is some pages that lie together. A large block has a span
 * to itself. A smaller request is rounded up to a size class and gets a slot in a slab, which is a
 * span that is cut into slots of that one size. No block has a header, since a table says what
 * each page holds.
 *
 *   pages   | 48 48 48 .. | 16 16 16 .. | a large block ...        | free        | top ...
 *   kinds   | class 2     | class 0     | LARGE             LARGE  | FREE        |
 *
 * Each class keeps its freed slots on one list, its cache. A free only pushes there and a malloc
 * only pops, which is what makes this design fast. A slab does not learn that a slot is free until
 * the cache is emptied. A slab whose slots have all come back is then a free span again, which
 * merges with its neighbours and can serve any class. Caches are emptied before the heap grows,
 * and after a class has seen many frees.
 *
 * Read `allocate` and `release` first, and state.h beside them. spans.h then supplies the pages,
 * giving_back.h returns them to the kernel, and inspect.h walks and checks the heap.
 *
 * Invariants: no two free spans touch, and every slab has a slot that is not on its own list.
 * Cost: constant on average, since each freed slot goes back to its slab at most once. A single
 * call that empties the caches is linear in their slots. */
#include "allocator/designs/slab/giving_back.h"
#include "allocator/designs/slab/inspect.h"

/* A share of N is one Nth. ../dense/README.md says how the other values were measured. */
enum {
    /* A larger request gets whole pages. At 4 KiB: -0.6 resident, +3.6 lab, +5% work. */
    LARGEST_CLASS = 32 << 10,
    /* At most this share of a slab is left over. At 64, slabs are longer: -1.2 resident. */
    WASTE_SHARE = 16,
    /* A class's cache is emptied after frees of this many bytes. At 64 KiB: +0.7 resident, +9%
     * work. */
    CREDIT = 2 << 20,
    /* During frees in bulk, it is emptied after this many. That changes no peak, but what stays
     * resident afterwards. */
    DRAINING_CREDIT = 64 << 10,
    /* The heap may grow by this share before the caches are emptied. At 8: -0.8 resident, -8%
     * work. */
    GROWTH_SHARE = 64,
    /* It may grow by this many bytes more. At 16 KiB: +3.1 resident, +42% work. */
    LEAST_GROWTH = 128 << 10,
    /* The ceiling rises by this share of a step when the caches did have room. At 1: -2.4 resident,
     * -7% work. */
    CONCEDED_SHARE = 16,
    /* A block of this size gives its pages back while it moves, and so is never resident twice. */
    LEAST_HANDED_OVER = 256 << 10,
};

/* A heap that cannot hold this many pages gets smaller pages and fewer classes. */
enum { LEAST_PAGES = 256, SMALLEST_PAGE = 128, LEAST_LARGEST_CLASS = 64 };

/* Starting on a cache line keeps the speed of these from changing with the code around them. */
#define FAST_PATH inline __attribute__((aligned(HAS_PAGES ? 64 : 4)))

static const MmsOption page_option = {"page", {"4K", "1K", "2K", "16K"}};
static const uint8_t page_logs[] = {12, 10, 11, 14};
static const MmsOption classes_option = {"classes", {"8", "1", "4", "16"}};
static const uint8_t classes_logs[] = {3, 0, 2, 4};

static inline void *take_unused(Class *class)
{
    char *slot = class->end - class->unused;
    class->unused -= class->size;
    return slot;
}

static void free_slab(MmsAllocator *self, Class *class, Page page)
{
    const Slab *slab = state_of(self);
    if (slab->spans[page].first_free)
        unlink_span(slab, &class->partial, page);
    free_span(self, page, class->pages);
}

/* Puts a slot on its slab's own list, or frees the slab if this was the last slot out. */
static inline void return_to_slab(MmsAllocator *self, Class *class, Slot *slot)
{
    const Slab *slab = state_of(self);
    const Page page = first_page_of(slab, slot);
    Span *span = &slab->spans[page];
    if (--span->taken == 0) {
        free_slab(self, class, page);
        return;
    }
    if (!span->first_free)
        link_span(slab, &class->partial, page);
    slot->next = slot_at(slab, page, span->first_free);
    span->first_free = place_of(slab, page, slot);
}

/* Returns how many bytes the cache held. */
static size_t empty_cache(MmsAllocator *self, Class *class)
{
    const Slab *slab = state_of(self);
    size_t bytes = 0;
    for (Slot *slot = class->cache, *next = NULL; slot; slot = next, bytes += class->size) {
        next = slot->next;
        return_to_slab(self, class, slot);
    }
    class->cache = NULL;

    /* The newest slab goes too, if only its unused slots are still out. */
    const Page newest = class->unused ? first_page_of(slab, class->end - 1) : 0;
    if (newest && (uint32_t)slab->spans[newest].taken * class->size == class->unused) {
        class->unused = 0;
        free_slab(self, class, newest);
    }
    return bytes;
}

static OUT_OF_LINE void empty_caches(MmsAllocator *self)
{
    const Slab *slab = state_of(self);
    for (size_t i = 0; i < slab->class_count; i++) {
        if (slab->classes[i].cache)
            empty_cache(self, &slab->classes[i]);
    }
}

/* The top is about to pass the ceiling, so we look for pages in the caches first. If they have
 * none, the heap may grow by a step before we look again. If they have, the ceiling still rises a
 * little, so that a program which keeps moving the same pages between classes soon stops paying. */
static Page find_fit_in_caches(MmsAllocator *self, size_t pages)
{
    Slab *slab = state_of(self);
    empty_caches(self);
    const Page page = find_fit(self, pages, MAX_PROBES);
    const size_t step = slab->top / GROWTH_SHARE + pages_for(slab, LEAST_GROWTH);
    if (page || slab->top + pages <= slab->ceiling)
        slab->ceiling += (Page)(step / CONCEDED_SHARE);
    else
        slab->ceiling = (Page)(slab->top + step);
    return page;
}

/* Returns the first of so many pages, which the caller must mark, or 0 if the heap is full. */
static Page take_pages(MmsAllocator *self, size_t pages)
{
    Slab *slab = state_of(self);
    Page page = find_fit(self, pages, MAX_PROBES);
    if (!page && slab->top + pages > slab->ceiling)
        page = find_fit_in_caches(self, pages);
    if (!page && !extend_top(self, pages)) {
        empty_caches(self);
        slide_table(self);
        page = find_fit(self, pages, SIZE_MAX);
        if (!page && !extend_top(self, pages))
            return 0;
    }
    page = page ? page : slab->top;
    take_front(self, page, (Page)pages);
    slab->ceiling = (Page)larger(slab->ceiling, slab->top);
    limit_peak(self, pages);
    return page;
}

static OUT_OF_LINE void *allocate_large(MmsAllocator *self, size_t size)
{
    const Slab *slab = state_of(self);
    const size_t pages = pages_for(slab, size);
    const Page page = take_pages(self, pages);
    if (!page)
        return NULL;
    mark_span(slab, page, (Page)pages, LARGE);
    slab->spans[page].offset = 0;
    return start_of(slab, page);
}

static bool start_slab(MmsAllocator *self, Class *class)
{
    const Slab *slab = state_of(self);
    const Page page = take_pages(self, class->pages);
    if (!page)
        return false;
    const uint16_t slots = slots_in(slab, class);
    for (uint16_t i = 0; i < class->pages; i++) {
        slab->kinds[page + i] = (uint8_t)(class - slab->classes);
        slab->spans[page + i] = (Span){.pages_before = i, .taken = slots};
    }
    class->unused = (uint32_t)slots * class->size;
    class->end = start_of(slab, page) + class->unused;
    return true;
}

/* Takes one slot from a partial slab. The rest of that slab's list becomes the cache. */
static void *adopt_partial(const Slab *slab, Class *class)
{
    const Page page = class->partial;
    Span *span = &slab->spans[page];
    Slot *slot = slot_at(slab, page, span->first_free);
    unlink_span(slab, &class->partial, page);
    span->taken = slots_in(slab, class);
    span->first_free = 0;
    class->cache = slot->next;
    return slot;
}

/* Serves a class that has neither a cached slot nor an unused one. */
static OUT_OF_LINE void *refill(MmsAllocator *self, Class *class)
{
    const Slab *slab = state_of(self);
    if (class->partial)
        return adopt_partial(slab, class);
    if (start_slab(self, class))
        return take_unused(class);

    /* The heap is full and every cache is empty. A larger slot will do, or else whole pages. */
    for (Class *other = class; other < slab->classes + slab->class_count; other++) {
        if (other->partial || other->unused)
            return other->partial ? adopt_partial(slab, other) : take_unused(other);
    }
    return allocate_large(self, class->size);
}

static FAST_PATH void *allocate(MmsAllocator *self, size_t size)
{
    const Slab *slab = state_of(self);
    if (UNLIKELY(size > slab->largest))
        return allocate_large(self, size);
    Class *class = &slab->classes[slab->class_for[(size + UNIT - 1) / UNIT]];
    Slot *slot = class->cache;
    if (LIKELY(slot)) {
        class->cache = slot->next;
        return slot;
    }
    return LIKELY(class->unused) ? take_unused(class) : refill(self, class);
}

static OUT_OF_LINE void release_large(MmsAllocator *self, Page page)
{
    free_span(self, page, state_of(self)->spans[page].pages);
    limit_idle(self);
}

/* A program that only frees never makes the heap grow, so a count of frees empties the cache too.
 * If most of those slots were still there, the program is freeing in bulk. We then come back
 * sooner, while the slots are in the processor's cache, and few stay behind to pin their slabs. */
static OUT_OF_LINE void renew_credit(MmsAllocator *self, Class *class)
{
    const size_t spent = class->is_draining ? DRAINING_CREDIT : CREDIT;
    class->is_draining = empty_cache(self, class) > spent / 2;
    class->credit = (class->is_draining ? DRAINING_CREDIT : CREDIT) / class->size;
    limit_idle(self);
}

static FAST_PATH void release(MmsAllocator *self, void *payload)
{
    const Slab *slab = state_of(self);
    const Page page = page_of(slab, payload);
    if (UNLIKELY(slab->kinds[page] == LARGE)) {
        release_large(self, page);
        return;
    }
    Class *class = &slab->classes[slab->kinds[page]];
    Slot *slot = payload;
    slot->next = class->cache;
    class->cache = slot;
    if (UNLIKELY(--class->credit < 0))
        renew_credit(self, class);
}

/* Returns whether so many pages are free from `page` on. Extending the top may move the page table
 * there, though seldom, since a block that moves leaves a hole for the next tables. */
static bool has_room_at(MmsAllocator *self, Page page, size_t pages)
{
    const Slab *slab = state_of(self);
    if (page == slab->top)
        return extend_top(self, pages) && page == slab->top;
    return slab->kinds[page] == FREE && slab->spans[page].pages >= pages;
}

/* Makes a large block `wanted` pages long where it lies, if it can. */
static bool resize_span(MmsAllocator *self, Page page, size_t wanted)
{
    const Slab *slab = state_of(self);
    const Page pages = slab->spans[page].pages;
    if (wanted > pages) {
        if (!has_room_at(self, page + pages, wanted - pages))
            return false;
        COUNT(self, merges);
        take_front(self, page + pages, (Page)wanted - pages);
        limit_peak(self, wanted);
    }
    mark_span(slab, page, (Page)wanted, LARGE);
    if (wanted < pages) {
        COUNT(self, splits);
        free_span(self, page + (Page)wanted, pages - (Page)wanted);
        limit_idle(self);
    }
    return true;
}

/* Returns a new block with the first `kept` bytes of the old one, which it frees, or NULL. A long
 * block that moves while the heap is at its peak gives its old pages back as it goes. */
static void *move(MmsAllocator *self, void *payload, size_t kept, size_t size)
{
    Slab *slab = state_of(self);
    const Page mark = slab->mark;
    void *moved = allocate(self, size);
    if (HAS_PAGES && moved && kept >= LEAST_HANDED_OVER && slab->mark > mark) {
        const Page page = page_of(slab, payload);
        mms_pages_hand_over(self->heap, moved, payload, kept);
        merge_span(self, page, slab->spans[page].pages, 0);
        slab->mark = (Page)larger(mark, slab->held);
    } else if (moved) {
        mms_heap_move(self->heap, moved, payload, kept);
        release(self, payload);
    }
    return moved;
}

static void *resize(MmsAllocator *self, void *payload, size_t size)
{
    const Slab *slab = state_of(self);
    const Page page = page_of(slab, payload);
    const size_t usable = usable_size(self, payload);
    if (slab->kinds[page] != LARGE || size < bytes_in(slab, 1)) {
        /* A slot is kept as long as it stays about half full. */
        const bool stays = size <= usable && 2 * size + UNIT > usable;
        void *moved = stays ? NULL : move(self, payload, smaller(size, usable), size);
        return moved || size > usable ? moved : payload;
    }
    const size_t wanted = pages_for(slab, slab->spans[page].offset + size);
    if (resize_span(self, page, wanted))
        return payload;
    void *moved = move(self, payload, usable, size);

    /* A search that failed has emptied the caches, which may have freed the pages above. */
    return moved || !resize_span(self, page, wanted) ? moved : payload;
}

static void *allocate_aligned(MmsAllocator *self, size_t align, size_t size)
{
    const Slab *slab = state_of(self);
    size = larger(size, 1);
    if (align <= bytes_in(slab, 1) && gap_to_align(slab->base, align, 0) == 0) {
        /* A class whose size is a multiple of the alignment has only aligned slots. */
        char *payload = allocate(self, round_up(size, align));
        if (gap_to_align(payload, align, 0) == 0)
            return payload;
        release(self, payload);
    }

    /* Otherwise we take a span with room to spare, and free the pages before and after. */
    char *start = allocate_large(self, size + align - 1);
    if (!start)
        return NULL;
    char *payload = start + gap_to_align(start, align, 0);
    const Page first = page_of(slab, start);
    const Page page = page_of(slab, payload);
    mark_span(slab, page, slab->spans[first].pages - (page - first), LARGE);
    if (page > first)
        free_span(self, first, page - first);
    slab->spans[page].offset = (uint32_t)(payload - start_of(slab, page));
    resize_span(self, page, pages_for(slab, slab->spans[page].offset + size));
    return payload;
}

/* Each doubling of size has the same number of classes, but none are closer than the unit. */
static size_t next_class_size(size_t size, unsigned classes_log)
{
    return size + larger((size_t)1 << floor_log2(size) >> classes_log, UNIT);
}

/* A slab is as short as it can be while little is left over after its last slot. */
static Class class_of_size(const Slab *slab, uint32_t size)
{
    size_t bytes = bytes_in(slab, pages_for(slab, size));
    while (bytes % size > bytes / WASTE_SHARE)
        bytes += bytes_in(slab, 1);
    return (Class){.size = (uint16_t)size,
                   .credit = (int32_t)(CREDIT / size),
                   .pages = (uint8_t)pages_for(slab, bytes)};
}

static bool init(MmsAllocator *self)
{
    Slab *slab = state_of(self);
    const unsigned classes_log = classes_logs[self->config.choices[1]];
    slab->base = self->heap->base;
    slab->page_log = page_logs[self->config.choices[0]];
    slab->largest = LARGEST_CLASS;
    while (bytes_in(slab, 1) > SMALLEST_PAGE &&
           !heap_allows(self->heap, bytes_in(slab, LEAST_PAGES))) {
        slab->page_log--;
        slab->largest = larger(slab->largest / 4, LEAST_LARGEST_CLASS);
    }
    for (size_t size = UNIT; size <= slab->largest; size = next_class_size(size, classes_log))
        slab->class_count++;

    /* The heap starts with the fixed tables, and then a page table of about one page. */
    slab->classes = (Class *)slab->base;
    slab->bins = (Page *)(slab->classes + slab->class_count);
    slab->class_for = (uint8_t *)(slab->bins + BINS);
    const Page fixed = page_of(slab, slab->class_for + slab->largest / UNIT) + 1;
    slab->capacity = capacity_for(self, larger(fixed, bytes_in(slab, 1) / table_bytes(2)));
    slab->top = fixed + (Page)pages_for(slab, table_bytes(slab->capacity));
    if (!raise_break(self, slab->top))
        return false;

    memset(slab->bins, 0, BINS * sizeof(Page));
    size_t units = 0;
    for (size_t i = 0, size = UNIT; i < slab->class_count; i++) {
        slab->classes[i] = class_of_size(slab, (uint32_t)size);
        while (units <= size / UNIT)
            slab->class_for[units++] = (uint8_t)i;
        size = next_class_size(size, classes_log);
    }
    slab->spans = (Span *)start_of(slab, fixed);
    slab->kinds = (uint8_t *)(slab->spans + slab->capacity);
    mark_span(slab, 0, fixed, TABLE);
    mark_span(slab, fixed, slab->top - fixed, TABLE);
    slab->held = slab->top;
    return true;
}

const MmsDesign MMS_SYMBOL(slab) = {
    .name = "slab",
    .summary = "pages of one size class, with a cache in front; built for speed",
    .options = {&page_option, &classes_option},
    .extends_top = true,
    .init = init,
    .allocate = allocate,
    .release = release,
    .resize = resize,
    .allocate_aligned = allocate_aligned,
    .usable_size = usable_size,
    .walk = walk,
    .check = check,
};
