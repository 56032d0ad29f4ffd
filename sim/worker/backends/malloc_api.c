/* Calls through the C library's interface, and the backend for system allocators, which need no
 * more than that. */
#include "sim/worker/backends/backend.h"
#include "sim/worker/own.h"
#include "sim/worker/send.h"

static inline __attribute__((always_inline)) void release(const Instance *instance, const Op *op,
                                                          void *payload)
{
    if (instance->api.free)
        instance->api.free(payload);
    else if (payload)
        instance->api.free_sized(payload, instance->sizes[op->slot]);
}

/* Stands in for a missing realloc. The old size is not known, but the end of the memory bounds it.
 */
static void *move_block(const Instance *instance, const Op *op, char *old)
{
    const Region *region = regions_holding(&instance->regions, old, 0);
    const char *end = region ? region->start + region_size(region) : old;
    void *moved = instance->api.malloc((size_t)op->size);
    if (moved) {
        memmove(moved, old, MIN((size_t)op->size, (size_t)(end - old)));
        release(instance, op, old);
    }
    return moved;
}

void *api_call(Instance *instance, const Op *op, void *old)
{
    const MallocApi *api = &instance->api;
    const size_t size = (size_t)op->size;
    const bool literally = op->via_realloc && api->realloc;
    void *payload = NULL;
    if (op->kind == OP_FREE) {
        /* C lets realloc(p, 0) return a new block, which the trace knows nothing of. The lab's
         * driver drops it, and a system allocator gets it back so that repeated replays do not
         * leak.
         */
        if (literally && !instance->backend.start)
            api->free(api->realloc(old, 0));
        else if (literally)
            api->realloc(old, 0);
        else if (old || op->slot == NULL_SLOT)
            release(instance, op, old);
    } else if (op->kind == OP_REALLOC && old) {
        payload = api->realloc ? api->realloc(old, size) : move_block(instance, op, old);
    } else if (op->kind == OP_CALLOC && api->calloc) {
        const CallocShape shape = calloc_arguments(instance, op);
        payload = api->calloc((size_t)shape.count, (size_t)shape.size);
    } else if (op->kind == OP_ALIGNED && api->posix_memalign) {
        if (api->posix_memalign(&payload, MAX((size_t)1 << op->align_log, sizeof(void *)), size))
            payload = NULL;
    } else {
        payload = literally ? api->realloc(NULL, size) : api->malloc(size);
        if (payload && op->kind == OP_CALLOC)
            memset(payload, 0, size);
    }
    if (payload && instance->sizes)
        instance->sizes[op->slot] = size;
    return payload;
}

__attribute__((aligned(64))) void api_call_all(Instance *instance, const Op *ops, const Op *end,
                                               void **payloads)
{
    const MallocApi api = instance->api;
    for (; api.free_sized && ops < end; ops++)
        payloads[ops->slot] = api_call(instance, ops, payloads[ops->slot]);
    for (const Op *op = ops; op < end; op++) {
        void **payload = &payloads[op->slot];
        if (op->kind == OP_MALLOC)
            *payload = api.malloc((size_t)op->size);
        else if (__builtin_expect(op->kind != OP_FREE || !*payload, 0))
            *payload = instance->backend.call(instance, op, *payload);
        else
            api.free(*payload);
    }
}

void api_note_offers(Instance *instance)
{
    const MallocApi *api = &instance->api;
    instance->backend.offers =
        (Offers){api->realloc != NULL, api->calloc != NULL, api->posix_memalign != NULL};
}

static void open_system(Instance *instance)
{
    Module *module = &instance->module;
    MallocApi *api = &instance->api;
    regions_add(&instance->regions,
                (Region){.size = (size_t)(ADDRESS_SPACE - 1), .kind = REGION_UNSEEN});
    instance->most_live = instance->job->plan.heap.limit;
    module_load(module, instance->job->allocator.library);
    MODULE_BIND(api->malloc, module, "malloc");
    MODULE_BIND(api->free, module, "free");
    MODULE_BIND(api->realloc, module, "realloc");
    MODULE_BIND(api->calloc, module, "calloc");
    MODULE_BIND(api->posix_memalign, module, "posix_memalign");
    MODULE_BIND(api->trim, module, "malloc_trim");
    if (!api->malloc || !api->free || !api->realloc)
        give_up(OBSTACLE_NO_FUNCTIONS, NULL);
    api_note_offers(instance);
}

const Backend system_backend = {.aligns_by_size = true,
                                .thread_safe = true,
                                .open = open_system,
                                .call = api_call,
                                .call_all = api_call_all};
