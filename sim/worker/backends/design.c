/* The two backends that run an MmsDesign: a built-in one, or one from the user's code. */
#include "sim/worker/backends/backend.h"
#include "sim/worker/send.h"

#include <string.h>

static bool start(Instance *instance, Start how)
{
    MmsConfig config = instance->config;
    module_restore_globals(&instance->module);
    if (how == START_COUNTING && instance->backend.counts_work)
        config.design = mms_counting_twin(config.design);
    return mms_init(&instance->allocator, &instance->heap, &config);
}

void *design_call(Instance *instance, const Op *op, void *old) PART_OF_LOOP(design_call);
void design_call_all(Instance *instance, const Op *ops, const Op *end, void **payloads)
    PART_OF_LOOP(design_call_all);

void *design_call(Instance *instance, const Op *op, void *old)
{
    MmsAllocator *allocator = &instance->allocator;
    const size_t size = (size_t)op->size;
    if (op->kind == OP_FREE) {
        mms_free(allocator, old); /* A realloc to 0 comes to the same call of the design. */
        return NULL;
    }
    if (op->kind == OP_CALLOC) { /* A design sees only the product, but that may overflow. */
        const CallocShape shape =
            op->terms ? calloc_arguments(instance, op) : (CallocShape){0, 1, size};
        return mms_calloc(allocator, (size_t)shape.count, (size_t)shape.size);
    }
    if (op->kind == OP_ALIGNED && instance->backend.offers.aligned)
        return mms_aligned_alloc(allocator, (size_t)1 << op->align_log, size);
    return mms_realloc(allocator, op->kind == OP_REALLOC ? old : NULL, size);
}

/* This is the same loop as api_call_all, so that neither kind of allocator pays for an adapter. */
__attribute__((aligned(64))) void design_call_all(Instance *instance, const Op *ops, const Op *end,
                                                  void **payloads)
{
    MmsAllocator *allocator = &instance->allocator;
    const MmsDesign design = *instance->config.design;
    for (const Op *op = ops; op < end; op++) {
        void **payload = &payloads[op->slot];
        if (op->kind == OP_MALLOC)
            *payload = design.allocate(allocator, (size_t)op->size);
        else if (__builtin_expect(op->kind != OP_FREE || !*payload, 0))
            *payload = instance->backend.call(instance, op, *payload);
        else
            design.release(allocator, *payload);
    }
}

static void walk(const Instance *instance, MmsVisit *visit, void *context)
{
    mms_walk(&instance->allocator, visit, context);
}

static size_t usable_size(const Instance *instance, const void *payload)
{
    return mms_usable_size(&instance->allocator, payload);
}

static const char *check(const Instance *instance)
{
    return mms_check(&instance->allocator);
}

/* A free block that never merges does not grow into the space beyond it either. */
bool config_extends_top(const MmsConfig *config)
{
    MmsConfig never = *config;
    const bool never_merges = mms_set_option(&never, "coalesce", "never") &&
                              memcmp(never.choices, config->choices, sizeof never.choices) == 0;
    return config->design->extends_top && !never_merges;
}

static void adopt(Instance *instance, const MmsDesign *design)
{
    if (!design || !design->allocate || !design->release)
        give_up(OBSTACLE_NO_METHODS, NULL);
    instance->config = (MmsConfig){.design = design, .align = instance->job->plan.heap.align};
    memcpy(instance->config.choices, instance->job->allocator.choices, MMS_MAX_OPTIONS);
    instance->backend.offers = (Offers){true, true, design->allocate_aligned != NULL};
    instance->backend.extends_top = config_extends_top(&instance->config);
    instance->backend.walk = design->walk ? walk : NULL;
    instance->backend.usable_size = design->usable_size ? usable_size : NULL;
}

/* With very many blocks, most of an untimed pass goes into faults and page table walks. Huge pages
 * cost no more memory where the blocks are so small that the checks touch every page anyway. */
static size_t worth_huge_pages(const Job *job)
{
    enum { MANY_BLOCKS = 1 << 16, SMALL_BLOCK = 4096 };
    const Calls *calls = &job->calls;
    const bool worth = job->stage == STAGE_CHECK_AND_SPACE && calls->slot_count >= MANY_BLOCKS &&
                       calls->peak_live / calls->slot_count <= SMALL_BLOCK &&
                       calls->peak_live <= job->machine_memory / 8;
    return worth ? (size_t)(calls->peak_live + calls->peak_live / 4) : 0;
}

static void open_builtin(Instance *instance)
{
    instance_open_heap(instance, 0, false);
    instance->heap.huge_up_to = worth_huge_pages(instance->job);
    adopt(instance, mms_design(instance->job->allocator.design));
}

static void open_user_design(Instance *instance)
{
    instance_open_heap(instance, 0, true);
    module_load(&instance->module, instance->job->allocator.library);
    module_save_globals(&instance->module);
    adopt(instance, module_symbol(&instance->module, DESIGN_SYMBOL));
}

const Backend builtin_backend = {.is_safe_to_ask = true,
                                 .counts_work = true,
                                 .notes_slack = true,
                                 .open = open_builtin,
                                 .start = start,
                                 .call = design_call,
                                 .call_all = design_call_all,
                                 .check = check};

const Backend user_design_backend = {.may_print = true,
                                     .refuses_at_will = true,
                                     .open = open_user_design,
                                     .start = start,
                                     .call = design_call,
                                     .call_all = design_call_all,
                                     .check = check};
