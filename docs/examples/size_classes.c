/* An allocator on mmsim's own interface: a free list for each power of two, and no merging.
 *
 *   mmsim run traces/churn.rep -a docs/examples/size_classes.c */
#include "mmsim.h"

typedef struct Block {
    struct Block *next; /* while it is free */
    uint32_t log;       /* the payload has 2^log bytes */
    uint32_t free;
} Block;

enum { LEAST_LOG = 4, LISTS = 64 };

/* Too large for the 128 bytes of self->state, so the lists open the heap. */
static Block **lists(const MmsAllocator *self)
{
    return (Block **)self->heap->base;
}

static bool init(MmsAllocator *self)
{
    void *table = mms_heap_grow(self->heap, LISTS * sizeof(Block *));
    if (table)
        mms_heap_zero(self->heap, table, LISTS * sizeof(Block *));
    return table != NULL;
}

static void *allocate(MmsAllocator *self, size_t size)
{
    uint32_t log = LEAST_LOG;
    while ((size_t)1 << log < size)
        log++;
    Block *block = lists(self)[log];
    if (block)
        lists(self)[log] = block->next;
    else
        block = mms_heap_grow(self->heap, sizeof(Block) + ((size_t)1 << log));
    if (!block)
        return NULL;
    *block = (Block){.log = log};
    return block + 1;
}

static void release(MmsAllocator *self, void *payload)
{
    Block *block = (Block *)payload - 1;
    block->free = true;
    block->next = lists(self)[block->log];
    lists(self)[block->log] = block;
}

static size_t usable_size(const MmsAllocator *self, const void *payload)
{
    (void)self;
    return (size_t)1 << ((const Block *)payload - 1)->log;
}

/* This is what makes the charts exact. */
static void walk(const MmsAllocator *self, MmsVisit *visit, void *context)
{
    for (size_t at = LISTS * sizeof(Block *); at < self->heap->size;) {
        const Block *block = (const Block *)(self->heap->base + at);
        const MmsBlock seen = {at + sizeof *block, (size_t)1 << block->log, block->free};
        visit(context, seen);
        at = seen.offset + seen.size;
    }
}

const MmsDesign mmsim_design = {
    .name = "size-classes",
    .init = init,
    .allocate = allocate,
    .release = release,
    .usable_size = usable_size,
    .walk = walk,
};
