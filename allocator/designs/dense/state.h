/* The state of `dense`, and the functions that its files share. dense.c tells the whole story. */
#ifndef MMS_DENSE_STATE_H
#define MMS_DENSE_STATE_H

#include "allocator/parts/design.h"

/* A place in the heap or a length, counted in granules. Place 0 means "none": that granule is
 * scratch space, so list code may write to the neighbour of a first or last node unchecked. */
typedef uint32_t Granules;

enum {
    GRANULE = 16,
    MOST_QUICK = 64, /* the longest blocks that get a quick list */
    MOST_RUN = 8,    /* the longest blocks that are carved in runs */
    MOST_PRECISION = 4,
    MOST_BINS = (33 - MOST_PRECISION) << MOST_PRECISION,
};

/* The heap ends a little short of 64 GiB, which leaves room for sums of lengths. */
#define MOST_GRANULES ((size_t)0xF8000000)

/* What a free granule holds. */
typedef struct {
    Granules next;
    union {
        Granules previous; /* in a bin */
        uint32_t unused;   /* in a quick list: carved in a run, and not yet handed out */
    };
    Granules length; /* in a free block's first granule */
    Granules footer; /* the same, in its last */
} Node;

_Static_assert(sizeof(Node) == GRANULE, "the smallest block holds a node");

typedef struct {
    Node *granules; /* the heap */

    /* The parts of the table, which is itself a block in the heap. */
    uint8_t *map;
    Granules *quick; /* by length */
    Granules *bins;
    uint64_t *bin_bits; /* which bins hold a block */

    uint64_t word_bits;   /* which words of bin_bits are not zero */
    Granules quick_limit; /* the longest blocks that have a quick list at present */
    uint32_t precision;   /* there are 2^precision bins for each power of two */
    Granules top;         /* from here to `end` nothing is allocated or binned */
    Granules end;         /* the break */
    Granules capacity;    /* the greatest `end` that the table can describe */
    Granules table;
    Granules table_length;
    Granules binned;       /* the total in the bins */
    Granules trim_at;      /* a free top this long goes back to the system */
    Granules parked;       /* the total in the quick lists */
    Granules parked_floor; /* that total at its lowest since they were last merged */
    uint8_t runs_carved[MOST_RUN + 1];
} Dense;

DEFINE_STATE(Dense)

static inline Granules place_of(const Dense *dense, const void *payload)
{
    return (Granules)((const Node *)payload - dense->granules);
}

#define dense_init MMS_SYMBOL(dense_init)
#define dense_grow MMS_SYMBOL(dense_grow)
#define dense_grow_last MMS_SYMBOL(dense_grow_last)
#define dense_slide_table MMS_SYMBOL(dense_slide_table)
#define dense_trim MMS_SYMBOL(dense_trim)
#define dense_merge_parked MMS_SYMBOL(dense_merge_parked)
#define dense_expose_parked MMS_SYMBOL(dense_expose_parked)
#define dense_walk MMS_SYMBOL(dense_walk)
#define dense_check MMS_SYMBOL(dense_check)

/* growth.c */
bool dense_init(MmsAllocator *self);
bool dense_grow(MmsAllocator *self, Granules length);
Granules dense_grow_last(MmsAllocator *self, Granules block, Granules length, Granules wanted);
void dense_slide_table(MmsAllocator *self);
void dense_trim(MmsAllocator *self);

/* merging.c. The unused rest of a run lies at the bottom of its list, and may stay unless
 * `runs_too`. Exposing marks each parked block as a free one's first granule is marked. */
void dense_merge_parked(MmsAllocator *self, bool runs_too);
void dense_expose_parked(const Dense *dense);

/* inspect.c */
void dense_walk(const MmsAllocator *self, MmsVisit *visit, void *context);
const char *dense_check(const MmsAllocator *self);

#endif
