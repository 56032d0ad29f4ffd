/* Wraps an allocator that is handed one buffer at the start, as firmware allocators are.
 *
 *   mmsim fit traces/plateau.json -a docs/examples/pool.c
 *
 * Replace the first half with your own code, or leave it out and add yours with --cflags FILE.c. */
#include "mmsim.h"

/* ---- The pool: cells of one size. ---- */

enum { CELL = 512 };

static void *free_cells;

static void pool_free(void *cell)
{
    *(void **)cell = free_cells;
    free_cells = cell;
}

static void pool_init(void *buffer, size_t size)
{
    free_cells = NULL;
    for (size_t cells = size / CELL; cells > 0; cells--)
        pool_free((char *)buffer + (cells - 1) * CELL);
}

static void *pool_alloc(size_t size)
{
    void *cell = size <= CELL ? free_cells : NULL;
    if (cell)
        free_cells = *(void **)cell;
    return cell;
}

/* ---- The wrapper. ---- */

enum { POOL_BYTES = 16 << 20 }; /* on a heap that grows; an arena is taken whole */

static bool init(MmsAllocator *self)
{
    if (mms_heap_take_all(self->heap) == 0 && !mms_heap_grow(self->heap, POOL_BYTES))
        return false;
    pool_init(self->heap->base, self->heap->size);
    return true;
}

static void *allocate(MmsAllocator *self, size_t size)
{
    char *payload = pool_alloc(size);
    if (payload)
        mms_heap_use(self->heap, payload + size); /* for the arena's high-water mark */
    else
        self->heap->refusals++; /* the pool is out of room; the NULL is no bug */
    return payload;
}

static void release(MmsAllocator *self, void *payload)
{
    (void)self;
    pool_free(payload);
}

const MmsDesign mmsim_design = {
    .name = "pool", .init = init, .allocate = allocate, .release = release};
