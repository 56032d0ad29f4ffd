/* The backend for the user's malloc and free. Their memory may come from the break alone, which is
 * then the instance's one region. */
#include "sim/worker/backends/backend.h"
#include "sim/worker/backends/host.h"
#include "sim/worker/backends/kept_maps.h"
#include "sim/worker/own.h"

#include <malloc.h>
#include <sys/mman.h>

/* The 2016 lab has its heap here, and some solutions depend on that. */
#define LAB_HEAP_ADDRESS (uintptr_t)(sizeof(void *) == 8 ? UINT64_C(0x800000000) : 0x10000000)

enum { LAB_READABLE = 128 << 20 };

/* A function that returns bool fills only the low byte of the register. */
static bool is_false(int answer)
{
    return (answer & 0xff) == 0;
}

static void add_pool(Instance *instance, Region pool, bool fenced)
{
    pool.kind = REGION_POOL;
    pool.lasting = true;
    regions_add(&instance->regions, pool);
    if (fenced)
        fences_add(&instance->fences, pool.start + pool.size);
}

static void restart_regions(Instance *instance)
{
    const UserCode *user = &instance->job->allocator.user;
    host_release_regions();
    instance->heap.peak = instance->heap.refusals = 0;
    instance->heap.slack = UINT32_MAX;
    for (size_t i = 0; i < host.early_regions.count; i++)
        regions_add(&instance->regions, host.early_regions.items[i]);
    for (const UserArray *array = user->arrays; array->size > 0; array++) {
        char *start = (char *)instance->module.base + array->offset;
        add_pool(instance, (Region){.start = start, .size = (size_t)array->size, .is_array = true},
                 array->fenced);
    }
}

/* The serve pass changes the arena's size between starts. */
static void place_buffers(const Instance *instance)
{
    const HeapPlan *plan = &instance->job->plan.heap;
    host.buffers[0] =
        (Buffer){host.heap->base,
                 plan->kind == MMS_HEAP_ARENA ? instance->heap.limit : (size_t)plan->buffer};
    for (size_t i = 0; i < plan->bank_count; i++)
        host.buffers[i] = (Buffer){host.heap->base + bank_start(plan, i), (size_t)plan->banks[i]};
}

/* A table at the far end shows in the pages that get touched, so they start untouched. */
static void add_buffer(Instance *instance, Buffer buffer)
{
    const Stage stage = instance->job->stage;
    const bool is_measured = stage == STAGE_CHECK_AND_SPACE || stage == STAGE_CENSUS;
    if (is_measured && !host.has_heap_symbols) {
        madvise(buffer.start, buffer.size, MADV_NOHUGEPAGE);
        madvise(buffer.start, buffer.size, MADV_DONTNEED);
    }
    add_pool(instance, (Region){buffer.start, buffer.size, .may_end_in_table = is_measured}, true);
}

/* Hands the arena, its banks or a buffer to an init function. */
static bool start_with_memory(Instance *instance)
{
    const UserCode *user = &instance->job->allocator.user;
    const HeapPlan *plan = &instance->job->plan.heap;
    for (size_t i = 0; user->init_takes == TAKES_BUFFER && host.buffers[i].start; i++)
        add_buffer(instance, host.buffers[i]);
    host.taking_pool = user->init_takes == TAKES_SIZE;
    const bool started = host.init_with(host.buffers, plan->align);
    host.taking_pool = false;
    if (user->init_takes != TAKES_NOTHING) {
        instance->heap.slack = 0;
        instance->heap.refusals += !started; /* It most likely found the memory too small. */
    }
    return started;
}

static void load_code(Instance *instance);

/* The loader has given the heap's symbols their addresses, so another size needs another loading.
 */
static void reload_for_new_size(Instance *instance)
{
    const size_t loaded_size = host.buffers->size;
    place_buffers(instance);
    if (!host.has_heap_symbols || host.buffers->size == loaded_size)
        return;
    module_restore_globals(&instance->module);
    module_unload(&instance->module);
    host_release_regions();
    host.early_regions.count = 0;
    load_code(instance);
}

static bool start(Instance *instance, Start how)
{
    const UserCode *user = &instance->job->allocator.user;
    MmsHeap *heap = host.heap;
    reload_for_new_size(instance);
    /* The real sbrk gives zeros, and such code may rely on that. */
    if (!user->uses_lab_heap)
        mms_heap_zero(heap, heap->base, MIN(heap->peak, heap->committed));
    mms_heap_reset(heap);
    if (host_has_several_regions()) {
        /* Buffers get fences of their own, and the arena's may lie inside one of its banks. */
        instance->fences = user->init_takes == TAKES_BUFFER ? (Fences){0} : host.early_fences;
        restart_regions(instance);
    }
    host.moves = 0;
    if (host.early_break > 0)
        host_move_break((intptr_t)host.early_break);
    if (how != START_ON_USED_GLOBALS || host_has_several_regions()) {
        module_restore_globals(&instance->module);
        host_release_keys();
    }
    for (size_t i = 0; i < instance->fences.count; i++)
        memset(instance->fences.starts[i], FENCE_BYTE, FENCE_BYTES);
    if (host.init_with)
        return start_with_memory(instance);
    const int answer = host.init ? host.init() : 1;
    if (user->init_returns_bool)
        return !is_false(answer);
    return !user->init_returns_int || answer != -1;
}

/* The call of an allocator with regions also keeps their high-water marks. */
static void *call_and_mark(Instance *instance, const Op *op, void *old)
{
    void *payload = api_call(instance, op, old);
    if (!payload)
        return NULL;
    regions_mark(&instance->regions, payload, op->size);
    /* An array knows nothing of the heap's limit, so it is applied here. That ends the replay,
     * as the allocator has in truth served the request. So it is not done in a test. */
    if (!op->terms && !instance->is_starved && !host_allows(0))
        return NULL;
    host_count();
    return payload;
}

static const char *check(const Instance *instance)
{
    const UserCode *user = &instance->job->allocator.user;
    if (!host.check)
        return NULL;
    const bool failed = is_false(host.check(0)) && user->check_returns_bool;
    return failed ? user->check_failure : NULL;
}

/* An allocator that takes all its memory at once may run out while the heap could still grow. */
static bool has_fixed_memory(const Instance *instance)
{
    return host_has_several_regions() || (!instance->job->allocator.user.uses_lab_heap &&
                                          host.moves == 1 && instance->served > 1);
}

static void open_memory(Instance *instance)
{
    const UserCode *user = &instance->job->allocator.user;
    const HeapPlan *plan = &instance->job->plan.heap;
    MmsHeap *heap = &instance->heap;
    instance_open_heap(instance, LAB_HEAP_ADDRESS, true);
    host = (Host){.instance = instance, .heap = heap};
    /* The lab's heap can be read past the break, and many a working realloc does so. */
    if (user->uses_lab_heap) {
        heap->keep_pages = true;
        mms_heap_grow(heap, MIN(heap->limit, LAB_READABLE));
        mms_heap_reset(heap);
    }
    place_buffers(instance);
    if (user->has_only_break)
        return;
    instance->backend.call = call_and_mark;
    instance->regions.shown_whole =
        user->init_takes != TAKES_NOTHING && plan->kind == MMS_HEAP_ARENA;
    instance_detach_heap(instance, &host.separate_heap);
    host.heap = &host.separate_heap;
    host.heap->keep_pages = true;
    if (user->init_takes == TAKES_BUFFER && plan->kind != MMS_HEAP_ARENA) {
        host.heap->limit = MAX(host.heap->limit, (size_t)plan->buffer + FENCE_BYTES);
        mms_heap_grow(host.heap, (size_t)plan->buffer + FENCE_BYTES);
        mms_heap_reset(host.heap);
    }
}

/* Notes the state in which loading has left the code and its memory. */
static void save_state(Instance *instance)
{
    const HeapPlan *plan = &instance->job->plan.heap;
    Snapshot *snapshot = &instance->module.snapshot;
    module_save_globals(&instance->module);
    host.early_break = host.heap->size;
    host.early_fences = instance->fences;
    snapshot_add(snapshot, host.heap->base, host.early_break, true);
    if (instance->job->allocator.user.init_takes == TAKES_BUFFER)
        snapshot_add(snapshot, host.heap->base,
                     plan->kind == MMS_HEAP_ARENA ? host.heap->committed : (size_t)plan->buffer,
                     true);
    for (size_t i = 0; i < instance->regions.count; i++) {
        Region *region = &instance->regions.items[i];
        if (region->kind == REGION_BREAK)
            continue;
        region->lasting = true;
        host.early_regions.align = plan->align;
        regions_add(&host.early_regions, *region);
        snapshot_add(snapshot, region->start, region->size, true);
    }
}

static void bind_functions(Instance *instance)
{
    const UserCode *user = &instance->job->allocator.user;
    const Module *module = &instance->module;
    MallocApi *api = &instance->api;
    MODULE_BIND(api->malloc, module, user->functions[FUNCTION_MALLOC]);
    if (user->free_takes_size)
        MODULE_BIND(api->free_sized, module, user->functions[FUNCTION_FREE]);
    else
        MODULE_BIND(api->free, module, user->functions[FUNCTION_FREE]);
    MODULE_BIND(api->realloc, module, user->functions[FUNCTION_REALLOC]);
    MODULE_BIND(api->calloc, module, user->functions[FUNCTION_CALLOC]);
    MODULE_BIND(api->posix_memalign, module, user->functions[FUNCTION_ALIGNED]);
    MODULE_BIND(host.init, module, user->functions[FUNCTION_INIT]);
    MODULE_BIND(host.init_with, module, GLUE_INIT);
    MODULE_BIND(host.check, module, user->functions[FUNCTION_CHECK]);
}

static void load_code(Instance *instance)
{
    module_load(&instance->module, instance->job->allocator.library);
    host.is_loaded = true;
    save_state(instance);
    bind_functions(instance);
}

static void open_user_functions(Instance *instance)
{
    const MallocApi *api = &instance->api;
    open_memory(instance);
    load_code(instance);
    if (api->free_sized)
        instance->sizes = own_table(instance->job->calls.slot_count, sizeof *instance->sizes);
    api_note_offers(instance);
    instance->backend.has_init = host.init && !host_has_several_regions();
    const Stage stage = instance->job->stage;
    host.timed = stage_is_timed(stage) || stage == STAGE_INSTRUCTIONS;
    for (size_t i = 0; !api->realloc && i < instance->job->calls.op_count; i++)
        host.tracks_small |= instance->job->calls.ops[i].kind == OP_REALLOC;
    if (host.timed)
        instance->backend.call = api_call;
    /* Mappings, and pools from malloc, stay warm between timed replays, as our heaps do. */
    if (stage == STAGE_TIME || stage == STAGE_LATENCY) {
        mallopt(M_MMAP_MAX, 0);
        mallopt(M_TRIM_THRESHOLD, -1);
        if (instance->job->plan.measure.method == TIMING_PAIRED)
            kept_maps_start();
    }
}

static void close_user_functions(Instance *instance)
{
    if (host.instance == instance && host_has_several_regions()) {
        kept_maps_stop();
        host_release_regions();
        mms_heap_close(host.heap);
    }
    own_free(host.early_regions.items);
    host = (Host){0};
}

const Backend user_functions_backend = {.may_print = true,
                                        .refuses_at_will = true,
                                        .notes_slack = true,
                                        .open = open_user_functions,
                                        .close = close_user_functions,
                                        .start = start,
                                        .call = api_call,
                                        .call_all = api_call_all,
                                        .has_fixed_memory = has_fixed_memory,
                                        .check = check};
