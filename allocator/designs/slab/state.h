/* The tables of `slab`. slab.c explains the design. */
#ifndef MMS_SLAB_STATE_H
#define MMS_SLAB_STATE_H

#include "allocator/pages.h"

/* Every size is a multiple of the unit. */
enum { UNIT = 16 };

/* A page is known by its number. The heap starts with the fixed tables, so 0 can mean "none". */
typedef uint32_t Page;

/* The kind of a page is the number of its slab's class, or one of these. */
enum { LARGE = 253, TABLE, FREE };

/* A slot has these fields only while it is free. */
typedef struct Slot {
    struct Slot *next;
    uint16_t next_cached; /* for the heap walk */
} Slot;

/* The alignment makes this 32 bytes on every target, so finding one by its number is a shift. */
typedef struct {
    _Alignas(16) Slot *cache; /* freed slots, from any slab of the class */
    char *end;                /* of the newest slab's slots */
    uint32_t unused;          /* so many bytes before that end have not been handed out yet */
    int32_t credit;           /* the cache is emptied after this many more frees */
    Page partial;             /* a list of the slabs that hold free slots of their own */
    uint16_t size;            /* of a slot */
    uint8_t pages;            /* in one slab */
    bool is_draining;         /* the cache was long when the credit last ran out */
} Class;

/* Each page has one of these, but most of what is known of a span is kept at its first page. A
 * "place" is a slot's distance from the start of its slab in units, plus 1, so 0 means "none". */
typedef struct {
    Page next, previous; /* in a bin, or in a class's partial slabs */
    union {
        struct {        /* A span that is not a slab. */
            Page pages; /* also at the last page, so that the span above can find this one */
            union {
                Page resident;   /* if free: about how many of its pages cost memory */
                uint32_t offset; /* if large: where the payload starts in the first page */
            };
        };
        struct {                   /* A slab. */
            uint16_t pages_before; /* at each of its pages: how far it is to the first */
            uint16_t taken;        /* the slots that are not on its own list */
            uint16_t first_free;   /* the place at which that list starts */
            uint16_t first_cached; /* for the heap walk */
        };
    };
} Span;

typedef struct {
    char *base;

    /* The fixed tables. */
    uint8_t *class_for; /* for each size in units, the number of its class */
    Class *classes;
    Page *bins;

    /* The page table moves as the heap grows. */
    Span *spans;
    uint8_t *kinds;
    Page capacity;

    Page top;          /* no span reaches this page or any above it */
    uint64_t bin_bits; /* which bins hold a span */

    size_t largest; /* the largest request that has a class */
    Page ceiling;   /* the caches are emptied before the top rises above this page */

    Page top_resident; /* about how many pages above the top cost memory */
    Page idle;         /* the same for all free pages */
    Page held;         /* the same for all pages */
    Page mark;         /* the most that `held` has had to be */
    Page given;        /* the pages that went back as the heap shrank, and were not missed yet */
    Page allowance;    /* this many more may stay idle, since they were missed before */

    uint8_t page_log;
    uint8_t class_count;
} Slab;

DEFINE_STATE(Slab)

static inline size_t bytes_in(const Slab *slab, size_t pages)
{
    return pages << slab->page_log;
}

static inline size_t pages_for(const Slab *slab, size_t bytes)
{
    return (bytes + bytes_in(slab, 1) - 1) >> slab->page_log;
}

static inline uint16_t slots_in(const Slab *slab, const Class *class)
{
    return (uint16_t)((uint32_t)bytes_in(slab, class->pages) / class->size);
}

static inline char *start_of(const Slab *slab, Page page)
{
    return slab->base + bytes_in(slab, page);
}

static inline Page page_of(const Slab *slab, const void *address)
{
    return (Page)((size_t)((const char *)address - slab->base) >> slab->page_log);
}

static inline Page first_page_of(const Slab *slab, const void *slot)
{
    return page_of(slab, slot) - slab->spans[page_of(slab, slot)].pages_before;
}

static inline uint16_t place_of(const Slab *slab, Page page, const void *slot)
{
    return (uint16_t)((size_t)((const char *)slot - start_of(slab, page)) / UNIT + 1);
}

static inline Slot *slot_at(const Slab *slab, Page page, size_t place)
{
    return place ? (Slot *)(start_of(slab, page) + (place - 1) * UNIT) : NULL;
}

static inline void link_span(const Slab *slab, Page *list, Page page)
{
    slab->spans[page].next = *list;
    slab->spans[page].previous = 0;
    slab->spans[*list].previous = page; /* Page 0 is in no list, so writing there is harmless. */
    *list = page;
}

static inline void unlink_span(const Slab *slab, Page *list, Page page)
{
    const Span *span = &slab->spans[page];
    *(span->previous ? &slab->spans[span->previous].next : list) = span->next;
    slab->spans[span->next].previous = span->previous;
}

#endif
