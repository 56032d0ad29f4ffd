/* libmmsim: memory allocators that run over a buffer, an address range or the program break.
 *
 * The library is for 32 and 64 bits. It prints nothing, never exits, never calls malloc and takes
 * no locks. Its firmware build needs no operating system, and has all of this header but
 * mms_heap_open, mms_design_at, mms_design and mms_counting_twin. */
#ifndef MMSIM_H
#define MMSIM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Heaps: one contiguous range of bytes whose end, the break, moves. ---- */

typedef enum { MMS_HEAP_SBRK, MMS_HEAP_MMAP, MMS_HEAP_ARENA } MmsHeapKind;

/* Callers may read any field, but may write only `keep_pages` and `huge_up_to`. */
typedef struct {
    MmsHeapKind kind;
    /* Since the last reset, a built-in design would have done just the same with a limit that is
     * higher by up to this many bytes. A search for the smallest arena can skip those. */
    uint32_t slack;
    char *base;
    size_t size;       /* bytes handed to the allocator */
    size_t limit;      /* the most that `size` may become */
    size_t peak;       /* the high-water mark of what the allocator used */
    size_t refusals;   /* requests to grow that failed */
    bool keep_pages;   /* if set, shrinking leaves the pages mapped, so reuse is fast */
    size_t huge_up_to; /* the first this many bytes use huge pages and are never given back */
    size_t committed;  /* bytes that can be touched */
    char *origin;      /* where the memory to give back on close starts; NULL for a buffer */
    size_t reserved;
} MmsHeap;

typedef struct {
    MmsHeapKind kind;
    size_t limit;      /* the size of an arena; where a growing heap ends */
    size_t base_align; /* a power of two that the base is a multiple of; at least a page is used */
    uintptr_t address; /* the preferred base of an mmap heap or an arena, or 0 for any */
} MmsHeapConfig;

/* Returns false if the kernel refuses. An mmap heap settles for a lower limit where address space
 * is short. An sbrk heap stops growing if anything else moves the break, as malloc may. */
bool mms_heap_open(MmsHeap *heap, const MmsHeapConfig *config);

/* Makes an arena of the caller's buffer, less the few bytes that align its start to 16. */
void mms_heap_from_buffer(MmsHeap *heap, void *buffer, size_t size);

void mms_heap_close(MmsHeap *heap);

/* Moves the break up and returns its old place, or NULL with nothing changed. */
void *mms_heap_grow(MmsHeap *heap, size_t bytes);

/* Moves the break down by `bytes`, which is at most the heap's size. */
void mms_heap_shrink(MmsHeap *heap, size_t bytes);

/* For allocators that manage a whole arena from the start: takes all of it without raising `peak`,
 * and returns its size. Such an allocator reports the end of each block with mms_heap_use. */
size_t mms_heap_take_all(MmsHeap *heap);
void mms_heap_use(MmsHeap *heap, const void *end);

/* Empties the heap and forgets its peak. */
void mms_heap_reset(MmsHeap *heap);

/* Returns the memory that the heap costs now: its size, or on an arena the high-water mark. */
static inline size_t mms_heap_footprint(const MmsHeap *heap)
{
    return heap->kind == MMS_HEAP_ARENA ? heap->peak : heap->size;
}

/* Zeroes bytes of the heap. The pages of a huge range go back to the kernel and cost no memory. */
void mms_heap_zero(const MmsHeap *heap, void *start, size_t bytes);

/* Works like memmove within the heap. In a huge range, it does not write pages that are zero. */
void mms_heap_move(const MmsHeap *heap, void *to, const void *from, size_t bytes);

/* ---- Designs: what an allocator implements. ---- */

enum { MMS_STATE_BYTES = 128, MMS_MAX_OPTIONS = 4, MMS_MAX_VALUES = 4 };

/* Larger requests never reach a design, so its arithmetic on sizes cannot overflow. */
#define MMS_MAX_REQUEST (SIZE_MAX / 4)

typedef struct MmsAllocator MmsAllocator;

typedef struct {
    size_t offset; /* of the payload, from the heap's base */
    size_t size;   /* usable bytes */
    bool free;
} MmsBlock;

typedef void MmsVisit(void *context, MmsBlock block);

typedef struct {
    const char *key;
    const char *values[MMS_MAX_VALUES]; /* the first is the default */
} MmsOption;

/* A payload passed to a method is live and never NULL. A method that fails returns NULL and leaves
 * every live block as it was. Only `name`, `allocate` and `release` are required. */
typedef struct {
    const char *name;
    const char *summary;
    const MmsOption *options[MMS_MAX_OPTIONS];
    bool extends_top; /* a free block at the break can grow into the space beyond it */

    bool (*init)(MmsAllocator *self); /* the state is zeroed and the heap empty */
    void *(*allocate)(MmsAllocator *self, size_t size);
    void (*release)(MmsAllocator *self, void *payload);
    void *(*resize)(MmsAllocator *self, void *payload, size_t size); /* size > 0 */
    void *(*allocate_aligned)(MmsAllocator *self, size_t align, size_t size);
    size_t (*usable_size)(const MmsAllocator *self, const void *payload);
    void (*walk)(const MmsAllocator *self, MmsVisit *visit, void *context); /* in address order */
    const char *(*check)(const MmsAllocator *self); /* NULL, or the broken invariant */
} MmsDesign;

/* The built-in designs. A program that names one of these links no other. */
extern const MmsDesign mms_design_dense, mms_design_bump, mms_design_reuse, mms_design_stack,
    mms_design_free_list, mms_design_block_list, mms_design_implicit, mms_design_explicit,
    mms_design_segregated, mms_design_buddy, mms_design_tlsf, mms_design_slab;

/* These find a built-in design by its position or its name. They return NULL if there is none.
 * A program that calls one links every design. */
const MmsDesign *mms_design_at(size_t index);
const MmsDesign *mms_design(const char *name);

/* Returns the build of a built-in design that also fills in MmsAllocator.counters, or NULL. */
const MmsDesign *mms_counting_twin(const MmsDesign *design);

/* ---- Allocators: a design at work on a heap. ---- */

typedef struct {
    const MmsDesign *design;
    size_t align;                     /* of every payload: 4, 8 or 16 */
    uint8_t choices[MMS_MAX_OPTIONS]; /* for each option, the index of its value */
} MmsConfig;

typedef struct {
    uint64_t searches; /* times a free block was looked for */
    uint64_t examined; /* blocks looked at in those searches */
    uint64_t splits;
    uint64_t merges;
} MmsCounters;

struct MmsAllocator {
    uint64_t state[MMS_STATE_BYTES / sizeof(uint64_t)]; /* all a design keeps outside its heap */
    MmsHeap *heap;
    MmsConfig config;
    MmsCounters counters;
};

/* Returns false if the design has no such option or value. */
bool mms_set_option(MmsConfig *config, const char *key, const char *value);

/* Empties `heap` and starts an allocator on it. Returns false if the configuration is invalid or
 * the heap is too small for the design's tables. */
bool mms_init(MmsAllocator *self, MmsHeap *heap, const MmsConfig *config);

/* These work as in the C library. NULL means failure, though a request for 0 bytes may give it too.
 * A failed mms_realloc keeps the block; one to size 0 frees it. `align` is a power of two. */
void *mms_malloc(MmsAllocator *self, size_t size);
void *mms_calloc(MmsAllocator *self, size_t count, size_t size);
void *mms_realloc(MmsAllocator *self, void *payload, size_t size);
void *mms_aligned_alloc(MmsAllocator *self, size_t align, size_t size);
void mms_free(MmsAllocator *self, void *payload);
size_t mms_usable_size(const MmsAllocator *self, const void *payload);

/* Both take time linear in the heap. mms_check returns NULL, or names the broken invariant. A
 * visitor may ask for the usable size of the block that it is given, but makes no other call. */
void mms_walk(const MmsAllocator *self, MmsVisit *visit, void *context);
const char *mms_check(const MmsAllocator *self);

/* A design that cannot resize in place calls this, which allocates, copies and releases. */
void *mms_move(MmsAllocator *self, void *payload, size_t size);

/* ---- Banks: one design at work on several heaps that need not touch. ---- */

enum { MMS_MAX_BANKS = 8 };

/* Callers may read any field, and may pass a usable bank's allocator to any function above. */
typedef struct {
    MmsAllocator allocators[MMS_MAX_BANKS]; /* in the order of the heaps */
    bool usable[MMS_MAX_BANKS];             /* false if the bank is too small for the design */
    size_t count;
} MmsBanks;

/* Starts an allocator on each of `count` heaps, which must outlive it. A bank that is too small
 * for the design's tables is left unused. Returns false if all are, if the configuration is invalid
 * or if `count` is above MMS_MAX_BANKS. The design must keep no state in global variables. */
bool mms_banks_init(MmsBanks *self, MmsHeap *heaps, size_t count, const MmsConfig *config);

/* These work as the calls on one allocator do. A request goes to the first bank that serves it. A
 * block that cannot be resized within its own bank moves to the first other bank that has room. */
void *mms_banks_malloc(MmsBanks *self, size_t size);
void *mms_banks_calloc(MmsBanks *self, size_t count, size_t size);
void *mms_banks_realloc(MmsBanks *self, void *payload, size_t size);
void *mms_banks_aligned_alloc(MmsBanks *self, size_t align, size_t size);
void mms_banks_free(MmsBanks *self, void *payload);

/* Returns the allocator of the usable bank that `payload` lies in, or NULL if there is none. */
MmsAllocator *mms_banks_owner(MmsBanks *self, const void *payload);

#ifdef __cplusplus
}
#endif
#endif
