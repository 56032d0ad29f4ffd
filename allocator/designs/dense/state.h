/* The state of `dense`, and the functions that its files share. dense.c explains the design. */
#ifndef MMS_DENSE_STATE_H
#define MMS_DENSE_STATE_H

#include "allocator/pages.h"

#ifdef __OPTIMIZE_SIZE__
#define ALWAYS_INLINE inline
#else
#define ALWAYS_INLINE inline __attribute__((always_inline))
#endif

/* A pointer to a Block is the address of a payload. The fields exist only while the payload is not
 * in use: `next` in any list, and `previous` in a bin. */
typedef struct Block {
    struct Block *next;
    struct Block *previous;
} Block;

typedef struct {
    char *start;
    size_t size;
} Range;

typedef struct {
    char *base;
    Block *end; /* the break; it has the tag of a used block of size 0 */

    /* The map is a block in the heap. It need only reach as far as the highest run. */
    uint8_t *map;
    size_t mapped_tiles;

    /* The table is a block too. These are its parts, in their order. */
    Block **slots; /* for each class, its free slots */
    Block **quick; /* for each size in units, the parked blocks */
    Block **bins;
    size_t *bin_bits; /* which bins hold a block; a byte of demand for each class follows */

    size_t free_bytes;   /* in free blocks */
    size_t parked_bytes; /* in the quick lists */
    size_t slot_units;   /* in free slots */
    size_t stuck_units;  /* about how many of those a sweep would not win back */

    size_t given_back;    /* the free bytes whose pages have gone back to the system */
    size_t most_resident; /* the heap gives pages back rather than hold more bytes than this */
    uint16_t allowance;   /* how many steps of free bytes may stay resident below that mark */

    uint16_t word_bits;   /* which words of bin_bits are not zero */
    uint16_t slot_limit;  /* the largest request that has a class */
    uint16_t quick_limit; /* the largest block that has a quick list */
    uint16_t last_bin;
    uint8_t unit_log; /* every size is a multiple of the unit, which is 8 or 16 */
    uint8_t unit_mask;
    uint8_t precision; /* there are 2^precision bins for each power of two */
    uint8_t table_log; /* the table suits a heap of under 2^table_log bytes */
    uint8_t trim_log;  /* the break is lowered only by 2^trim_log bytes or more */
} Dense;

DEFINE_STATE(Dense)

static inline size_t unit_of(const Dense *dense)
{
    return (size_t)dense->unit_mask + 1;
}

static inline size_t offset_of(const Dense *dense, const void *address)
{
    return (size_t)((const char *)address - dense->base);
}

static inline size_t heap_size(const Dense *dense)
{
    return offset_of(dense, dense->end);
}

static inline size_t last_class(const Dense *dense)
{
    return (size_t)dense->slot_limit >> dense->unit_log;
}

/* For each class, this counts the times that it had no free slot, up to 255. */
static inline uint8_t *demand_of(const Dense *dense)
{
    return (uint8_t *)(dense->bin_bits + (dense->last_bin + 1U) / (8 * sizeof(size_t)) + 1);
}

#define dense_allocate_merged MMS_SYMBOL(dense_allocate_merged)
#define dense_allocate_small MMS_SYMBOL(dense_allocate_small)
#define dense_release_large MMS_SYMBOL(dense_release_large)
#define dense_merge MMS_SYMBOL(dense_merge)
#define dense_shrink MMS_SYMBOL(dense_shrink)
#define dense_split_off_front MMS_SYMBOL(dense_split_off_front)
#define dense_slide_down MMS_SYMBOL(dense_slide_down)
#define dense_take_from_top MMS_SYMBOL(dense_take_from_top)
#define dense_obtain_cheaply MMS_SYMBOL(dense_obtain_cheaply)
#define dense_obtain_in_full_heap MMS_SYMBOL(dense_obtain_in_full_heap)
#define dense_make_room MMS_SYMBOL(dense_make_room)
#define dense_refill MMS_SYMBOL(dense_refill)
#define dense_free_tiles MMS_SYMBOL(dense_free_tiles)
#define dense_count_slots MMS_SYMBOL(dense_count_slots)
#define dense_sweep_slots MMS_SYMBOL(dense_sweep_slots)
#define dense_resize MMS_SYMBOL(dense_resize)
#define dense_init MMS_SYMBOL(dense_init)
#define dense_grow_table MMS_SYMBOL(dense_grow_table)
#define dense_grow_map MMS_SYMBOL(dense_grow_map)
#define dense_slide_tables MMS_SYMBOL(dense_slide_tables)
#define dense_note_given_back MMS_SYMBOL(dense_note_given_back)
#define dense_note_taken_again MMS_SYMBOL(dense_note_taken_again)
#define dense_limit_resident MMS_SYMBOL(dense_limit_resident)
#define dense_give_back_spare MMS_SYMBOL(dense_give_back_spare)
#define dense_walk MMS_SYMBOL(dense_walk)
#define dense_check MMS_SYMBOL(dense_check)

/* dense.c */
void *dense_allocate_merged(MmsAllocator *self, size_t size);
void *dense_allocate_small(MmsAllocator *self, size_t request);
void dense_release_large(MmsAllocator *self, Block *block);

/* resize.c */
void *dense_resize(MmsAllocator *self, void *payload, size_t request);

/* merging.c */
Block *dense_merge(MmsAllocator *self, Block *block);
void dense_shrink(MmsAllocator *self, Block *block, size_t size);
Block *dense_split_off_front(MmsAllocator *self, Block *block, size_t gap);
Block *dense_slide_down(MmsAllocator *self, Block *block, size_t kept);

/* room.c */
Block *dense_take_from_top(MmsAllocator *self, size_t size);
Block *dense_obtain_cheaply(MmsAllocator *self, size_t size);
Block *dense_obtain_in_full_heap(MmsAllocator *self, size_t size);
void dense_make_room(MmsAllocator *self, size_t size);

/* Returns a used block of exactly `size` bytes, or NULL. */
static inline Block *obtain(MmsAllocator *self, size_t size)
{
    Block *block = dense_obtain_cheaply(self, size);
    return LIKELY(block) ? block : dense_obtain_in_full_heap(self, size);
}

/* runs.c */
bool dense_refill(MmsAllocator *self, size_t class, size_t tagged);
void dense_free_tiles(MmsAllocator *self, size_t from, size_t to);

/* sweep.c */
void dense_count_slots(const Dense *dense);
void dense_sweep_slots(MmsAllocator *self);

/* tables.c */
bool dense_init(MmsAllocator *self);
void dense_grow_table(MmsAllocator *self);
void dense_grow_map(MmsAllocator *self, size_t tiles);
void dense_slide_tables(MmsAllocator *self);

/* giving_back.c */
void dense_note_given_back(Dense *dense, Block *block, Range range);
void dense_note_taken_again(Dense *dense, Range taken, Range range);
void dense_limit_resident(MmsAllocator *self, const Block *taken);
void dense_give_back_spare(MmsAllocator *self, Block *block);

/* walk.c and check.c */
void dense_walk(const MmsAllocator *self, MmsVisit *visit, void *context);
const char *dense_check(const MmsAllocator *self);

#endif
