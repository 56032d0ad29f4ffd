/* What a request that got NULL means: whether the heap was really too full, and the facts from
 * which mmsim tells why. */
#include "sim/worker/passes/passes.h"
#include "sim/worker/passes/survey.h"

#include <sys/mman.h>
#include <sys/resource.h>

/* Two free blocks touch if no more than this lies between them, which is room for their tags. */
enum { MOST_TAG_BYTES = 64 };

/* Follows the runs of free blocks that touch. */
typedef struct {
    uint64_t start, end; /* of the run under way; `end` is 0 after a used block */
    uint64_t longest;
    const Regions *regions;
} Runs;

static void extend_run(void *context, MmsBlock block)
{
    Runs *runs = context;
    if (runs->end == 0 || block.offset > runs->end + MOST_TAG_BYTES ||
        regions_end_of_space(runs->regions, runs->start) <= block.offset)
        runs->start = block.offset;
    runs->end = block.free ? (uint64_t)block.offset + block.size : 0;
    if (block.free)
        runs->longest = MAX(runs->longest, runs->end - runs->start);
}

/* A limit such as `ulimit -v` shows in one of two ways. A mapped heap had to settle for less room
 * than was planned, or the kernel now refuses about as much as the allocator may have asked it for.
 */
static bool system_refuses(const Replay *replay, const Op *op)
{
    const HeapPlan *plan = &replay->plan->heap;
    const Instance *instance = &replay->instance;
    const uint64_t held = MAX(instance->heap.size, replay->live);
    if (plan->kind == MMS_HEAP_ARENA || held > plan->limit || op->size > plan->limit - held ||
        (instance->heap.refusals == 0 && !instance->most_live))
        return false;
    struct rlimit space;
    if (!instance->most_live && !plan->low && instance->heap.limit <= plan->limit / 2 &&
        getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY)
        return true;
    const size_t size = (size_t)MIN(MAX(2 * MIN(op->size, SIZE_MAX / 4) + (1 << 20), held),
                                    MIN(plan->limit - held, SIZE_MAX / 2));
    void *probe = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (probe != MAP_FAILED)
        munmap(probe, size);
    return probe == MAP_FAILED && size > 0;
}

bool replay_refused(Replay *replay, const Op *op)
{
    Instance *instance = &replay->instance;
    const Backend *backend = &instance->backend;
    const MmsHeap *heap = &instance->heap;
    if (replay->fault != FAULT_NONE)
        return true;
    const bool unrefused = backend->refuses_at_will && heap->refusals == 0;
    const bool is_fixed =
        unrefused && backend->has_fixed_memory && backend->has_fixed_memory(instance);
    if (unrefused && !is_fixed && op->size <= INT32_MAX &&
        op->size <= (heap->limit - heap->size) / 2)
        return replay_fail(replay, (Fault){.kind = FAULT_FALSE_NULL});
    Fault fault = {FAULT_OUT_OF_MEMORY, .passed = block_fact(&replay->blocks[op->slot]),
                   .system_refused = system_refuses(replay, op)};
    if (regions_are_seen(&instance->regions)) {
        const bool shown = instance->regions.shown_whole;
        instance->regions.shown_whole |= is_fixed;
        const uint64_t size = lay_out_heap(replay);
        Runs runs = {.regions = &instance->regions};
        fault.own_memory_is_full = is_fixed;
        fault.heap.limit = instance->regions.shown_whole ? size : MAX(size, heap->limit);
        fault.space = survey(replay, fault.heap.limit, extend_run, &runs);
        extend_run(&runs, (MmsBlock){(size_t)size, (size_t)(fault.heap.limit - size), true});
        fault.number = runs.longest;
        instance->regions.shown_whole = shown;
        for (size_t i = instance->regions.count; i-- > 0;) {
            const Region *region = &instance->regions.items[i];
            const uint64_t room =
                MIN(region_room(region), region->heap ? fault.heap.limit : UINT64_MAX);
            send_fact(&(Fact){FACT_REGION, .region = {(uintptr_t)region->start, room}});
        }
    }
    replay->refused_op = *replay->progress;
    replay_fail(replay, fault);
    return true;
}

/* Returns, for each slot, the operation that made the block it holds after `count` operations. The
 * operations are counted from 1, and all of them are known to have succeeded. */
static uint32_t *find_makers(const Calls *calls, size_t count)
{
    uint32_t *makers = own_table(calls->slot_count, sizeof *makers);
    for (size_t i = 0; i < count; i++)
        makers[calls->ops[i].slot] = calls->ops[i].kind == OP_FREE ? 0 : (uint32_t)i + 1;
    return makers;
}

void packing_pass(Replay *replay)
{
    const Instance *instance = &replay->instance;
    const size_t refused = replay->refused_op - 1;
    const Op *ops = replay->calls.ops;
    uint32_t *makers = find_makers(&replay->calls, refused);
    const uint32_t resized = makers[ops[refused].slot];
    replay->experimenting = true;
    bool served = replay_reset(replay, START_FRESH);
    for (size_t i = 0; served && i < refused; i++) {
        if (makers[ops[i].slot] == i + 1 && i + 1 != resized)
            served = replay_step(replay, i) || ops[i].size == 0;
    }
    own_free(makers);
    /* A block that is to be resized comes last, where it has the best chance to grow in place. */
    if (served && resized)
        replay_step(replay, resized - 1);
    const void *payload = served ? replay_step(replay, refused) : NULL;
    replay->experimenting = false;
    Fact fact = {FACT_PACKED_BLOCK, .packed_block = payload ? ops[refused].size : 0};
    if (payload && instance->backend.usable_size)
        fact.packed_block = instance->backend.usable_size(instance, payload);
    send_fact(&fact);
}
