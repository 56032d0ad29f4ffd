/* Memory that the user's code takes from the system. Each piece becomes a region of its heap. */
#include "sim/worker/backends/host.h"
#include "sim/worker/backends/kept_maps.h"
#include "sim/worker/own.h"

#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    SMALLEST_POOL = 4096, /* a smaller block from malloc is taken for a record of the allocator's */
    MOST_GUARDED = 8192,  /* each guard page splits a mapping, and Linux allows 65,530 of those */
};

bool host_allows(size_t bytes)
{
    MmsHeap *heap = &host.instance->heap;
    const uint64_t wanted = host.instance->regions.counted + bytes;
    const uint64_t limit =
        MIN(heap->limit, host.instance->is_starved ? host.instance->ceiling : UINT64_MAX);
    if (wanted <= limit && wanted >= bytes)
        return true;
    heap->slack = (uint32_t)MIN(heap->slack, wanted - limit - 1);
    heap->refusals++;
    errno = ENOMEM;
    return false;
}

void host_count(void)
{
    MmsHeap *heap = &host.instance->heap;
    heap->size = (size_t)host.instance->regions.counted;
    heap->peak = MAX(heap->peak, heap->size);
}

/* A pool counts only as far as it is used, so it is refused only where memory is meant to fail. */
static bool may_take(size_t bytes, bool is_pool)
{
    return (is_pool && !host.instance->is_starved) || host_allows(bytes);
}

static void add(Region region)
{
    regions_add(&host.instance->regions, region);
    host_count();
}

static size_t page_size(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

/* Returns 0 for a size that cannot be rounded up. */
static size_t whole_pages(size_t bytes)
{
    const size_t page = page_size();
    return bytes > SIZE_MAX - 2 * page ? 0 : roundup(bytes, page);
}

/* A piece keeps its share of the high-water mark. Only one that ends with its mapping keeps the
 * guard page. */
static Region piece_of(const Region *mapping, char *start, const char *end)
{
    const size_t cut = (size_t)(start - mapping->start);
    const size_t size = (size_t)(end - start);
    const bool is_used = mapping->high > cut && mapping->low < cut + size;
    return (Region){.start = start,
                    .size = size,
                    .fills_down = is_used && mapping->fills_down,
                    .low = is_used ? MAX(mapping->low, cut) - cut : 0,
                    .high = is_used ? MIN(mapping->high - cut, size) : 0,
                    .kind = mapping->kind,
                    .mapped = true,
                    .guard = end == mapping->start + mapping->size ? mapping->guard : 0,
                    .lasting = mapping->lasting};
}

/* Cuts a range out of the mappings, and unmaps what it covers of them if `really` is set. */
static void forget_mappings(char *start, size_t size, bool really)
{
    Regions *regions = &host.instance->regions;
    for (Region *found; (found = regions_at_or_below(regions, (uintptr_t)start + size - 1));) {
        const Region old = *found;
        char *end = old.start + old.size;
        if (end <= start || !old.mapped)
            break;
        regions_remove(regions, found);
        char *from = MAX(old.start, start);
        char *to = MIN(end, start + size);
        if (really && !old.lasting)
            kept_unmap(from, (size_t)(to - from) + (to == end ? old.guard : 0));
        if (to < end)
            regions_add(regions, piece_of(&old, to, end));
        if (old.start < from)
            regions_add(regions, piece_of(&old, old.start, from));
    }
    host_count();
}

/* Code often skips to a large alignment in the space that it has reserved. We start that space at a
 * multiple of the largest power of two that fits it, so that the skip does not depend on luck.
 * Returns a free place for `size` bytes, or NULL. */
static char *aligned_place(size_t size)
{
    const size_t align = (size_t)1 << (63 - __builtin_clzll(size));
    const size_t wide = size < SIZE_MAX / 2 ? size + align : size;
    char *room = mmap(NULL, wide, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (room == MAP_FAILED)
        return NULL;
    munmap(room, wide);
    return room + -(uintptr_t)room % align;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's option --wrap chooses these names. */

void *__wrap_mmap(void *wish, size_t length, int protection, int flags, int file, long offset)
{
    host_hold_to_rule(ALLOWS_ONLY_MEM_SBRK, "mmap");
    const size_t size = whole_pages(length);
    /* A range that is only reserved is filled bit by bit, so it counts as far as it is used. */
    const bool is_pool = host.taking_pool || protection == PROT_NONE || (flags & MAP_NORESERVE);
    if (!may_take(size, is_pool))
        return MAP_FAILED;
    const bool guarded =
        !host.timed && !wish && size && host.instance->regions.count < MOST_GUARDED;
    const size_t guard = guarded ? page_size() : 0;
    if (is_pool && guarded)
        wish = aligned_place(size + guard);
    char *start = kept_map(wish, size ? size + guard : length, protection, flags, file, offset,
                           wish && regions_holding(&host.instance->regions, wish, size));
    if (start == MAP_FAILED) {
        host.instance->heap.refusals++;
        return MAP_FAILED;
    }
    if (guard)
        mprotect(start + size, guard, PROT_NONE);
    const Region *around = regions_holding(&host.instance->regions, start, size);
    if (around && around->kind == REGION_POOL)
        return start;
    forget_mappings(start, size, false);
    add((Region){start, size, is_pool ? REGION_POOL : REGION_MAPPED, .mapped = true,
                 .guard = guard});
    return start;
}

void *__wrap_mmap64(void *wish, size_t length, int protection, int flags, int file, int64_t offset)
{
    return __wrap_mmap(wish, length, protection, flags, file, (long)offset);
}

/* Only the code's own mappings are unmapped, so that a wrong call cannot take the worker's. */
int __wrap_munmap(void *start, size_t length)
{
    if (whole_pages(length) == 0 || (uintptr_t)start % page_size() != 0) {
        errno = EINVAL;
        return -1;
    }
    forget_mappings(start, whole_pages(length), true);
    return 0;
}

void *__wrap_mremap(void *old, size_t old_length, size_t length, int flags, ...)
{
    const size_t old_size = whole_pages(old_length);
    const size_t size = whole_pages(length);
    const Region *region = regions_holding(&host.instance->regions, old, old_size);
    if (!region || region->lasting || (flags & MREMAP_FIXED) ||
        (size > old_size && !host_allows(size - old_size))) {
        errno = ENOMEM;
        return MAP_FAILED;
    }
    const size_t guard = region->start + region->size == (char *)old + old_size ? region->guard : 0;
    kept_maps_stop();
    char *start = mremap(old, old_size, size, flags);
    if (start != MAP_FAILED) {
        if (guard)
            munmap((char *)old + old_size, guard);
        forget_mappings(old, old_size, false);
        add((Region){start, size, REGION_MAPPED, .mapped = true});
    }
    return start;
}

void *__wrap_aligned_alloc(size_t align, size_t size)
{
    host_hold_to_rule(ALLOWS_NO_MALLOC, "the C library's malloc");
    const bool is_pool = size >= SMALLEST_POOL || host.taking_pool;
    if (size > SIZE_MAX / 2 || !may_take(size, is_pool))
        return NULL;
    char *block = memalign(align, size + (is_pool ? FENCE_BYTES : 0));
    if (block && is_pool)
        fences_add(&host.instance->fences, block + size);
    /* A stand-in for realloc needs to know where each block ends. */
    if (block && (is_pool || !host.timed || host.tracks_small))
        add((Region){block, size, is_pool ? REGION_POOL : REGION_SMALL, .from_malloc = true});
    return block;
}

void *__wrap_memalign(size_t align, size_t size)
{
    return __wrap_aligned_alloc(align, size);
}

void *__wrap_malloc(size_t size)
{
    return __wrap_aligned_alloc(16, size);
}

int __wrap_posix_memalign(void **block, size_t align, size_t size)
{
    *block = __wrap_aligned_alloc(align, size);
    return *block ? 0 : ENOMEM;
}

void *__wrap_calloc(size_t count, size_t size)
{
    void *block = __builtin_mul_overflow(count, size, &size) ? NULL : __wrap_malloc(size);
    return block ? memset(block, 0, size) : NULL;
}

void __wrap_free(void *block)
{
    Region *region = regions_at_or_below(&host.instance->regions, (uintptr_t)block);
    if (region && region->start == block && region->from_malloc) {
        block = region->lasting ? NULL : block;
        fences_remove(&host.instance->fences, region->start + region->size);
        regions_remove(&host.instance->regions, region);
        host_count();
    }
    free(block);
}

void *__wrap_realloc(void *old, size_t size)
{
    void *block = __wrap_malloc(size);
    if (block && old) {
        memcpy(block, old, MIN(size, malloc_usable_size(old)));
        __wrap_free(old);
    }
    return block;
}

void *__wrap_reallocarray(void *old, size_t count, size_t size)
{
    return __builtin_mul_overflow(count, size, &size) ? NULL : __wrap_realloc(old, size);
}

void *__wrap_valloc(size_t size)
{
    return __wrap_aligned_alloc(page_size(), size);
}

/* NOLINTEND(bugprone-reserved-identifier) */

/* Small blocks are left, since the C++ library may have freed them without our knowledge. */
void host_release_regions(void)
{
    Regions *regions = &host.instance->regions;
    for (size_t i = 0; i < regions->count; i++) {
        const Region *region = &regions->items[i];
        if (region->mapped && !region->lasting)
            kept_unmap(region->start, region->size + region->guard);
        else if (region->from_malloc && region->kind == REGION_POOL && !region->lasting)
            free(region->start);
    }
    regions->count = 0;
    regions->counted = 0;
    kept_maps_rewind();
}
