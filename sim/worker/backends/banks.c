/* The backend for a built-in design on several banks of memory. Each bank has an allocator of its
 * own, and the instance's heap sums them up. */
#include "sim/worker/backends/backend.h"
#include "sim/worker/own.h"
#include "sim/worker/send.h"

static struct {
    MmsHeap memory; /* one mapping, which holds the banks with gaps between them */
    MmsHeap heaps[MOST_BANKS];
    MmsBanks front;
    bool reported; /* which banks are unused */
} banks;

static void sum_up(Instance *instance)
{
    instance->heap.peak = 0;
    instance->allocator.counters = (MmsCounters){0};
    MmsCounters *sums = &instance->allocator.counters;
    for (size_t i = 0; i < banks.front.count; i++) {
        const MmsCounters *counters = &banks.front.allocators[i].counters;
        instance->heap.peak += banks.heaps[i].peak;
        sums->searches += counters->searches;
        sums->examined += counters->examined;
        sums->splits += counters->splits;
        sums->merges += counters->merges;
    }
}

static bool start(Instance *instance, Start how)
{
    MmsConfig config = instance->config;
    if (how == START_COUNTING)
        config.design = mms_counting_twin(config.design);
    const bool started =
        mms_banks_init(&banks.front, banks.heaps, instance->job->plan.heap.bank_count, &config);
    for (size_t i = 0; started && !banks.reported && i < banks.front.count; i++) {
        if (!banks.front.usable[i])
            send_caveat(CAVEAT_UNUSED_BANK, banks.heaps[i].limit);
    }
    banks.reported = true;
    sum_up(instance);
    return started;
}

static inline __attribute__((always_inline)) void *call_timed(Instance *instance, const Op *op,
                                                              void *old)
{
    (void)instance;
    const size_t size = (size_t)op->size;
    if (op->kind == OP_FREE) {
        mms_banks_free(&banks.front, old);
        return NULL;
    }
    if (op->kind == OP_CALLOC)
        return mms_banks_calloc(&banks.front, 1, (size_t)MIN(op->size, SIZE_MAX));
    if (op->kind == OP_ALIGNED)
        return mms_banks_aligned_alloc(&banks.front, (size_t)1 << op->align_log, size);
    return mms_banks_realloc(&banks.front, op->kind == OP_REALLOC ? old : NULL, size);
}

static void *call(Instance *instance, const Op *op, void *old)
{
    void *payload = call_timed(instance, op, old);
    sum_up(instance);
    return payload;
}

void banks_call_all(Instance *instance, const Op *ops, const Op *end, void **payloads)
    PART_OF_LOOP(banks_call_all);

void banks_call_all(Instance *instance, const Op *ops, const Op *end, void **payloads)
{
    for (const Op *op = ops; op < end; op++)
        payloads[op->slot] = call_timed(instance, op, payloads[op->slot]);
}

/* Passes a bank's blocks on with their offsets among all banks. It holds each back until the next
 * comes, because the last one may have to be joined with the untouched rest of the bank. */
typedef struct {
    MmsVisit *visit;
    void *context;
    size_t base;
    MmsBlock held; /* its offset is SIZE_MAX while there is none */
} Relay;

static void relay_block(void *context, MmsBlock block)
{
    Relay *relay = context;
    if (relay->held.offset != SIZE_MAX)
        relay->visit(relay->context, relay->held);
    relay->held = (MmsBlock){relay->base + block.offset, block.size, block.free};
}

static void walk(const Instance *instance, MmsVisit *visit, void *context)
{
    for (size_t i = 0, base = 0; i < banks.front.count; base += banks.heaps[i++].limit) {
        const MmsHeap *heap = &banks.heaps[i];
        Relay relay = {visit, context, base, {.offset = SIZE_MAX}};
        if (!banks.front.usable[i])
            continue;
        mms_walk(&banks.front.allocators[i], relay_block, &relay);
        const size_t rest = heap->limit - heap->size;
        if (relay.held.free && config_extends_top(&instance->config))
            relay.held.size += rest;
        else if (rest > 0)
            relay_block(&relay, (MmsBlock){heap->size, rest, true});
        relay_block(&relay, (MmsBlock){0});
    }
}

static size_t usable_size(const Instance *instance, const void *payload)
{
    (void)instance;
    return mms_usable_size(mms_banks_owner(&banks.front, payload), payload);
}

static const char *check(const Instance *instance)
{
    (void)instance;
    const char *broken = NULL;
    for (size_t i = 0; i < banks.front.count && !broken; i++)
        broken = banks.front.usable[i] ? mms_check(&banks.front.allocators[i]) : NULL;
    return broken;
}

static void open_banks(Instance *instance)
{
    const HeapPlan *plan = &instance->job->plan.heap;
    instance_open_heap(instance, 0, false);
    instance_detach_heap(instance, &banks.memory);
    banks.reported = false;
    if (stage_is_timed(instance->job->stage))
        instance->backend.call = call_timed;
    instance->heap.size = instance->heap.limit = (size_t)plan->limit;
    instance->regions.shown_whole = true;
    for (size_t i = 0; i < plan->bank_count; i++) {
        char *start = banks.memory.base + bank_start(plan, i);
        mms_heap_from_buffer(&banks.heaps[i], start, (size_t)plan->banks[i]);
        regions_add(&instance->regions,
                    (Region){start, (size_t)plan->banks[i], .kind = REGION_POOL});
    }
    instance->config =
        (MmsConfig){.design = mms_design(instance->job->allocator.design), .align = plan->align};
    memcpy(instance->config.choices, instance->job->allocator.choices, MMS_MAX_OPTIONS);
}

static void close_banks(Instance *instance)
{
    if (instance->regions.count > 0)
        mms_heap_close(&banks.memory);
}

const Backend banks_backend = {.offers = {true, true, true},
                               .is_safe_to_ask = true,
                               .counts_work = true,
                               .open = open_banks,
                               .close = close_banks,
                               .start = start,
                               .call = call,
                               .call_all = banks_call_all,
                               .walk = walk,
                               .usable_size = usable_size,
                               .check = check};
