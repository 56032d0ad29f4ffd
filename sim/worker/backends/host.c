#include "sim/worker/backends/host.h"

#include "sim/worker/guard.h"
#include "sim/worker/send.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

Host host;

static void *refuse(void)
{
    errno = ENOMEM;
    return (void *)-1;
}

/* Among regions, the break's range is one of them. */
static void update_region(void)
{
    Regions *regions = &host.instance->regions;
    Region region = {host.heap->base, .kind = host.taking_pool ? REGION_POOL : REGION_BREAK};
    Region *old = regions_at_or_below(regions, (uintptr_t)region.start);
    if (old && old->start == region.start) {
        region = *old;
        regions_remove(regions, old);
    }
    region.size = host.heap->size;
    region.high = MIN(region.high, region.size);
    region.low = MIN(region.low, region.high);
    regions_add(regions, region);
    host_count();
}

void *host_move_break(intptr_t bytes)
{
    MmsHeap *heap = host.heap;
    const bool among_others = host_has_several_regions();
    char *old_end = heap->base + heap->size;
    if (bytes == 0)
        return old_end;
    if (bytes < 0 && -(size_t)bytes > heap->size)
        return refuse();
    if (bytes < 0)
        mms_heap_shrink(heap, -(size_t)bytes);
    else if ((among_others && !host.taking_pool && !host_allows((size_t)bytes)) ||
             !mms_heap_grow(heap, (size_t)bytes))
        return refuse();
    host.moves++;
    if (among_others)
        update_region();
    return old_end;
}

void host_hold_to_rule(MemoryRule forbidding, const char *function)
{
    if (host.instance->job->allocator.user.memory_rule >= forbidding)
        guard_forbid(function);
}

const Buffer *host_buffer(void)
{
    host.has_heap_symbols = true;
    return host.buffers;
}

void host_lacks(const char *symbol)
{
    give_up(OBSTACLE_NO_FUNCTIONS, symbol);
}

void *mem_sbrk(intptr_t bytes)
{
    if (host.instance->job->allocator.user.sbrk_takes_int)
        bytes = (int32_t)bytes; /* An int leaves the upper half of the register undefined. */
    if (bytes >= 0)
        return host_move_break(bytes);
    host.instance->heap.refusals++;
    return refuse();
}

/* This is glibc's second name for the real sbrk. */
void *__sbrk(intptr_t bytes); /* NOLINT(bugprone-reserved-identifier) */

void *sbrk(intptr_t bytes)
{
    if (host.instance && bytes != 0)
        host_hold_to_rule(ALLOWS_ONLY_MEM_SBRK, "sbrk");
    return host.instance ? host_move_break(bytes) : __sbrk(bytes);
}

int brk(void *end)
{
    return (intptr_t)sbrk((intptr_t)end - (intptr_t)sbrk(0)) == -1 ? -1 : 0;
}

void *mem_heap_lo(void)
{
    return host.heap->base;
}

void *mem_heap_hi(void)
{
    return host.heap->base + host.heap->size - 1;
}

size_t mem_heapsize(void)
{
    return host.instance->heap.size;
}

size_t mem_pagesize(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

void mem_reset_brk(void)
{
    host_move_break(-(intptr_t)host.heap->size);
}

void mem_init(void)
{
}

void mem_deinit(void)
{
}

/* The lab's version copies word by word from the start, and solutions rely on that to slide a block
 * down over itself. */
void *mem_memcpy(void *to, const void *from, size_t bytes)
{
    return memmove(to, from, bytes);
}

void *mem_memset(void *to, int value, size_t bytes)
{
    return memset(to, value, bytes);
}

uint64_t mem_read(const void *address, size_t bytes)
{
    uint64_t value = 0;
    memcpy(&value, address, MIN(bytes, sizeof value));
    return value;
}

void mem_write(void *address, uint64_t value, size_t bytes)
{
    memcpy(address, &value, MIN(bytes, sizeof value));
}

#ifdef __SIZEOF_INT128__
__int128_t mem_read128(const void *address)
{
    __int128_t value = 0;
    memcpy(&value, address, sizeof value);
    return value;
}

void mem_write128(void *address, __int128_t value)
{
    memcpy(address, &value, sizeof value);
}
#endif

void setUBCheck(bool enabled)
{
    (void)enabled;
}

void hprobe(void *address, int offset, size_t bytes)
{
    const unsigned char *start = (unsigned char *)address + offset;
    fprintf(stderr, "%p:", (const void *)start);
    for (size_t i = 0; i < bytes; i++)
        fprintf(stderr, " %02x", start[i]);
    fputc('\n', stderr);
}
