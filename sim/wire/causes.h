/* The facts that say why an allocator wastes memory and time. All are measured from outside. */
#ifndef SIM_WIRE_CAUSES_H
#define SIM_WIRE_CAUSES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* docs/explain.md defines them. */
typedef enum {
    CAUSE_ROUNDING,
    CAUSE_HEADERS, /* this and the next two are overhead */
    CAUSE_SIZE_CLASSES,
    CAUSE_SPARE,
    CAUSE_NOT_REUSED, /* from here on, they are fragmentation */
    CAUSE_NOT_SPLIT,
    CAUSE_NOT_MERGED,
    CAUSE_PASSED_OVER,
    CAUSE_SMALL_HOLES,
    CAUSE_REALLOC_MOVED,
    CAUSE_OTHER,
    CAUSES
} Cause;

/* The bytes that a request of some size takes out of the heap, tags included. For an allocator
 * whose heap is not seen, they are its usable size. */
typedef struct {
    uint64_t size, bytes;
} Footprint;

/* How an allocator behaves, as far as a few calls on an empty heap show. */
typedef struct {
    uint64_t tag;        /* the least that a block takes beyond its request */
    uint64_t least;      /* the footprint of the smallest block */
    uint64_t least_hole; /* a smaller rest is not split off a block */
    uint64_t lead;       /* the offset of the lowest payload */
    bool reuses;         /* it hands freed blocks out again */
    bool keeps_whole;    /* it gives all of a large hole to a small request */
    bool keeps_tail;     /* a block keeps all its bytes when realloc makes it smaller */
    bool merges;
    bool grows_in_place; /* realloc does, both into a free neighbour and at the top */
} Habits;

/* Returns what a request takes, by a list that is sorted by size. A size that is not in the list is
 * taken to have as many extra bytes as the next one that is. */
static inline uint64_t footprint_in(const Footprint *list, size_t count, uint64_t size)
{
    size_t place = 0;
    for (size_t end = count ? count - 1 : 0; place < end;) {
        const size_t middle = place + (end - place) / 2;
        if (list[middle].size < size)
            place = middle + 1;
        else
            end = middle;
    }
    return count ? size + list[place].bytes - list[place].size : size;
}

/* A request that made the heap grow although enough was free. Where there are many, it also stands
 * for those since the last one, and `requests` and `bytes` are their sums. */
typedef struct {
    size_t op;
    Cause cause;
    uint64_t requests, bytes;
    uint64_t free, largest_hole; /* just before it */
} Growth;

/* Sums over some calls: their time, and the blocks that were live at each. */
typedef struct {
    uint64_t calls, ns, blocks;
} CallCosts;

typedef struct {
    uint64_t packed;     /* the heap that holds only the peak's live blocks; 0 if that failed */
    uint64_t unused_top; /* the bytes at the end of the heap that no block ever reached */
    uint64_t moves;      /* of blocks by realloc */
    uint64_t copied;     /* the bytes that those had to keep */
    uint64_t quick_ops;  /* so many of the first operations can soon be profiled */
    CallCosts all;
    CallCosts few[2], many[2]; /* of malloc and of free, among few live blocks and among many */
} Costs;

#endif
