/* What a request that got NULL means: whether the heap was really too full, and the facts from
 * which mmsim tells why. */
#include "sim/worker/passes/habits.h"
#include "sim/worker/passes/passes.h"
#include "sim/worker/passes/survey.h"

#include <sys/mman.h>
#include <sys/resource.h>

/* A limit such as `ulimit -v` shows in one of two ways. A mapped heap had to settle for less room
 * than was planned, or the kernel now refuses about as much as the allocator may have asked it for.
 */
static bool system_refuses(const Replay *replay, const Op *op)
{
    const HeapPlan *plan = &replay->plan->heap;
    const Instance *instance = &replay->instance;
    const uint64_t held = MAX(instance->heap.size, replay->live);
    if (plan->kind == MMS_HEAP_ARENA || op->terms & NO_MEMORY || held > plan->limit ||
        op->size > plan->limit - held || (instance->heap.refusals == 0 && !instance->most_live))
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
    const bool is_starved = op->terms & NO_MEMORY;
    const uint64_t limit = is_starved ? heap_high_mark(replay) : heap->limit;
    const bool unrefused = backend->refuses_at_will && heap->refusals == 0;
    const bool is_fixed =
        unrefused && backend->has_fixed_memory && backend->has_fixed_memory(instance);
    if (unrefused && !is_fixed && !is_starved && op->size <= INT32_MAX &&
        op->size <= (limit - heap->size) / 2)
        return replay_fail(replay, (Fault){.kind = FAULT_FALSE_NULL});
    Fault fault = {FAULT_OUT_OF_MEMORY, .passed = block_fact(&replay->blocks[op->slot]),
                   .system_refused = system_refuses(replay, op)};
    if (regions_are_seen(&instance->regions)) {
        const bool shown = instance->regions.shown_whole;
        instance->regions.shown_whole |= is_fixed;
        const uint64_t size = lay_out_heap(replay);
        FreeRuns runs = {.regions = &instance->regions};
        fault.own_memory_is_full = is_fixed;
        fault.heap.limit = instance->regions.shown_whole ? size : MAX(size, limit);
        prepare_estimates(replay);
        fault.space = survey(replay, fault.heap.limit, follow_free_runs, &runs);
        follow_free_runs(&runs, (MmsBlock){(size_t)size, (size_t)(fault.heap.limit - size), true});
        fault.number = runs.longest;
        instance->regions.shown_whole = shown;
        for (size_t i = instance->regions.count; i-- > 0;) {
            const Region *region = &instance->regions.items[i];
            const uint64_t room =
                MIN(region_room(region), region->heap ? fault.heap.limit : UINT64_MAX);
            send_fact(&(Fact){FACT_REGION, .region = {(uintptr_t)region->start, room}});
        }
    }
    replay->refusal =
        (Refusal){*replay->progress - 1, is_starved ? MAX(heap_high_mark(replay), 1) : 0,
                  own_table(replay->calls.slot_count, sizeof(uint32_t))};
    for (size_t slot = 0; slot < replay->calls.slot_count; slot++)
        replay->refusal.makers[slot] = (uint32_t)block_fact(&replay->blocks[slot]).op;
    replay_fail(replay, fault);
    return true;
}
