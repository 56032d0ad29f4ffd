#include "sim/worker/backends/backend.h"

#include "allocator/pages.h"
#include "sim/worker/own.h"
#include "sim/worker/send.h"

#include <malloc.h>
#include <sys/resource.h>

enum {
    LOW_HEAP_ADDRESS = 0x10000000,
    LOW_HEAP_BYTES = 0x60000000, /* It ends below 2 GiB, so that even an int holds a pointer. */
    MOST_BASE_ALIGN_LOG = 30,
    BANK_GAP = 1 << 16,
};

extern const Backend builtin_backend, banks_backend, user_design_backend, user_functions_backend,
    system_backend;

const Backend *backend_table(BackendId id)
{
    static const Backend *const backends[BACKENDS] = {
        [BACKEND_BUILTIN] = &builtin_backend,
        [BACKEND_BANKS] = &banks_backend,
        [BACKEND_USER_DESIGN] = &user_design_backend,
        [BACKEND_USER_FUNCTIONS] = &user_functions_backend,
        [BACKEND_SYSTEM] = &system_backend,
    };
    return backends[id];
}

size_t bank_start(const HeapPlan *plan, size_t index)
{
    size_t start = 0;
    for (size_t i = 0; i < index; i++)
        start += ((size_t)plan->banks[i] / BANK_GAP + 2) * BANK_GAP;
    return start;
}

void instance_open_heap(Instance *instance, uintptr_t address, bool is_fenced)
{
    const HeapPlan *plan = &instance->job->plan.heap;
    MmsHeap *heap = &instance->heap;
    /* With the base as aligned as any request, no result depends on where the heap lands. */
    MmsHeapConfig config = {
        .kind = plan->kind,
        .limit = (size_t)MIN(plan->limit, plan->low ? LOW_HEAP_BYTES : SIZE_MAX),
        .base_align = (size_t)1 << MIN(instance->job->calls.max_align_log, MOST_BASE_ALIGN_LOG),
        .address = plan->low ? LOW_HEAP_ADDRESS : address};
    const size_t limit = MIN(config.limit, MMS_MAX_REQUEST);
    const bool fenced = plan->kind == MMS_HEAP_ARENA && is_fenced;
    if (plan->kind == MMS_HEAP_ARENA)
        config.limit = plan->bank_count > 0 ? bank_start(plan, plan->bank_count)
                                            : limit + (size_t)plan->skew + (fenced ? BANK_GAP : 0);
    /* The C library's malloc must keep off the program break, which the allocator is to have. */
    if (config.kind == MMS_HEAP_SBRK && !config.address) {
        mallopt(M_MMAP_THRESHOLD, 0);
        mallopt(M_TRIM_THRESHOLD, -1);
    }
    if (config.kind == MMS_HEAP_SBRK &&
        (config.address || !mms_break_has_room(config.limit) || !mms_heap_open(heap, &config)))
        config.kind = MMS_HEAP_MMAP;
    if (config.kind != MMS_HEAP_SBRK && !mms_heap_open(heap, &config))
        give_up(OBSTACLE_HEAP, NULL);
    heap->base += plan->skew;
    heap->committed -= (size_t)MIN(plan->skew, heap->committed);
    heap->limit = MIN(heap->limit, limit);
    if (fenced)
        fences_add(&instance->fences, heap->base + heap->limit);
    if (plan->low && (uint64_t)(uintptr_t)heap->base + heap->limit > INT32_MAX)
        give_up(OBSTACLE_LOW_HEAP, NULL);
    instance->regions.align = plan->align;
    regions_add(&instance->regions, (Region){heap->base, .kind = REGION_BREAK, .heap = heap});
}

void instance_detach_heap(Instance *instance, MmsHeap *memory)
{
    regions_remove(&instance->regions, instance->regions.items);
    *memory = instance->heap;
    instance->heap = (MmsHeap){.kind = memory->kind, .limit = memory->limit};
}

CallocShape calloc_arguments(Instance *instance, const Op *op)
{
    const Calls *calls = &instance->job->calls;
    const size_t index = (size_t)(op - instance->ops);
    size_t *next = &instance->next_calloc;
    /* The place is nearly always the last one, or the one after it. If not, it is searched for. */
    *next += *next < calls->calloc_count && calls->callocs[*next].op < index;
    size_t low = *next > 0 && calls->callocs[*next - 1].op >= index ? 0 : *next;
    size_t high = *next < calls->calloc_count && calls->callocs[*next].op < index
                      ? calls->calloc_count
                      : *next;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (calls->callocs[middle].op < index)
            low = middle + 1;
        else
            high = middle;
    }
    *next = low;
    const bool listed = *next < calls->calloc_count && calls->callocs[*next].op == index;
    return listed ? calls->callocs[*next] : (CallocShape){index, 1, op->size};
}

/* The limit on data covers the break and private mappings, but not the stack. Linux takes a limit
 * of 0 for none. */
static void *call_under_data_limit(Instance *instance, const Op *op, void *old)
{
    struct rlimit usual = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(RLIMIT_DATA, &usual);
    setrlimit(RLIMIT_DATA, &(struct rlimit){1, usual.rlim_max});
    void *payload = instance->backend.call(instance, op, old);
    setrlimit(RLIMIT_DATA, &usual);
    return payload;
}

void *call_starved(Instance *instance, const Op *op, void *old, uint64_t ceiling)
{
    MmsHeap *heap = &instance->heap;
    const size_t limit = heap->limit;
    if (!regions_are_seen(&instance->regions))
        return call_under_data_limit(instance, op, old);
    instance->is_starved = true;
    instance->ceiling = ceiling;
    if (heap->base)
        heap->limit = (size_t)MIN(limit, MAX(ceiling, heap->size));
    void *payload = instance->backend.call(instance, op, old);
    heap->limit = limit;
    instance->is_starved = false;
    return payload;
}

void instance_close(Instance *instance)
{
    module_unload(&instance->module);
    if (instance->backend.close)
        instance->backend.close(instance);
    own_free(instance->regions.items);
    own_free(instance->sizes);
    if (instance->heap.base)
        mms_heap_close(&instance->heap);
}
