/* The serve pass tries arenas of rising size, and only asks whether each serves every request. */
#include "sim/wire/clock.h"
#include "sim/worker/passes/passes.h"

static bool serves_all(Replay *replay)
{
    if (!replay_reset(replay, START_FRESH))
        return false;
    for (size_t i = 0; i < replay->calls.op_count; i++) {
        const Op *op = &replay->calls.ops[i];
        const char *payload = replay_step(replay, i);
        if (op->kind != OP_FREE && op->size > 0 &&
            (!payload || (uintptr_t)payload % replay->plan->heap.align != 0 ||
             !within_heap(replay, payload, op->size)))
            return false;
    }
    return true;
}

/* The arena was opened at the largest size. Each smaller one is the start of it. */
void serve_pass(Replay *replay)
{
    const ScanPlan *scan = &replay->plan->scan;
    MmsHeap *heap = &replay->instance.heap;
    const uint64_t largest = heap->limit;
    const uint64_t deadline = wall_ns() + (uint64_t)(scan->seconds * 1e9);
    Fact fact = {.kind = FACT_ARENAS};
    Arenas *arenas = &fact.arenas;
    for (uint64_t size = scan->from; size <= largest; size = arenas->to + scan->step) {
        heap->limit = (size_t)size;
        heap->slack = UINT32_MAX;
        *arenas = (Arenas){size, size, serves_all(replay)};
        /* Larger arenas, up to the first that would change an answer, replay in the same way. */
        if (replay->instance.backend.notes_slack)
            arenas->to += heap->slack - heap->slack % scan->step;
        send_fact(&fact);
        if (wall_ns() >= deadline)
            break;
    }
}
