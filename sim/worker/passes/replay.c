#include "sim/worker/passes/replay.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum { NEAR_REGION = 1 << 16 };

bool replay_reset(Replay *replay, Start how)
{
    Instance *instance = &replay->instance;
    const Backend *backend = &instance->backend;
    for (size_t slot = 0; slot < replay->calls.slot_count; slot++) {
        if (!backend->start && replay->blocks[slot].payload)
            backend->call(instance, &(Op){.kind = OP_FREE}, replay->blocks[slot].payload);
        replay->blocks[slot] = (LiveBlock){0};
    }
    replay->live = *replay->progress = 0;
    replay->next_trim = 0;
    replay->started = how;
    origins_clear(&replay->origins);
    instance->served = 0;
    return !backend->start || backend->start(instance, how);
}

bool replay_start(Replay *replay, Start how)
{
    if (replay_reset(replay, how))
        return true;
    const bool had_room =
        replay->instance.backend.refuses_at_will && replay->instance.heap.refusals == 0;
    return replay_fail(replay,
                       (Fault){.kind = had_room ? FAULT_INIT_FAILED : FAULT_NO_ROOM_TO_START});
}

bool replay_fail(Replay *replay, Fault fault)
{
    const MmsHeap *heap = &replay->instance.heap;
    if (replay->experimenting)
        return false;
    if (replay->fault != FAULT_NONE &&
        (replay->fault != FAULT_OUT_OF_MEMORY || fault.kind <= FAULT_OUT_OF_MEMORY))
        return false;
    replay->fault = fault.kind;
    fault.op = *replay->progress;
    fault.on_kept_globals = replay->started == START_ON_USED_GLOBALS;
    fault.heap.base = (uintptr_t)heap->base;
    fault.heap.size = heap->size;
    fault.heap.limit = fault.heap.limit ? fault.heap.limit : heap->limit;
    /* Offsets are told from the start of the region that is concerned. */
    const uint64_t spot = fault.block.op  ? fault.block.address
                          : fault.address ? fault.address
                                          : fault.passed.address;
    const Region *region = regions_at_or_below(&replay->instance.regions, (uintptr_t)spot);
    if (region && region->start &&
        spot - (uintptr_t)region->start < (uint64_t)region_size(region) + NEAR_REGION) {
        fault.heap.base = (uintptr_t)region->start;
        fault.heap.size = region_size(region);
    }
    fault.heap.peak = heap->peak;
    fault.heap.live = replay->live;
    fault.code_start = replay->instance.module.base;
    fault.code_end = replay->instance.module.end;
    Fact live = {.kind = FACT_LIVE_BLOCK};
    for (size_t slot = 0; replay->blocks && slot < replay->calls.slot_count; slot++) {
        live.live_block = block_fact(&replay->blocks[slot]);
        if (live.live_block.op)
            send_fact(&live);
    }
    send_fact(&(Fact){FACT_FAULT, .fault = fault});
    return false;
}

bool can_be_asked(Instance *instance, const Op *op)
{
    if (op->kind == OP_CALLOC && op->terms & MAY_FAIL && instance->backend.offers.calloc) {
        const CallocShape shape = calloc_arguments(instance, op);
        return (size_t)shape.count == shape.count && (size_t)shape.size == shape.size;
    }
    return op->kind == OP_FREE ||
           ((size_t)op->size == op->size && op->align_log < 8 * sizeof(size_t));
}

size_t replay_prefetch(const Replay *replay, size_t index, Upcoming blocks[PREFETCH_BATCH])
{
    enum { NEAR = 12, FAR = 32, TAG_REACH = 16 };
    if (index + FAR + PREFETCH_BATCH > replay->calls.op_count)
        return 0;
    const Op *batch = &replay->calls.ops[index + NEAR];
    size_t count = 0;
    for (const Op *op = batch; op < batch + PREFETCH_BATCH; op++) {
        __builtin_prefetch(&replay->blocks[op[FAR - NEAR].slot]);
        /* A branch on the kind of operation would often be mispredicted. */
        const char *payload = replay->blocks[op->slot].payload;
        blocks[count] = (Upcoming){payload, (size_t)op->size};
        count += (payload != NULL) & ((op->kind == OP_FREE) | (op->kind == OP_REALLOC));
    }
    for (size_t i = 0; i < count; i++) {
        const uintptr_t start = (uintptr_t)blocks[i].payload;
        __builtin_prefetch((const void *)(start - TAG_REACH));
        __builtin_prefetch((const void *)start);
        __builtin_prefetch((const void *)(start + blocks[i].size + TAG_REACH - 1));
    }
    return count;
}

void replay_mute(const Replay *replay)
{
    /* A system allocator may complain when a test refuses it memory. */
    if ((replay->instance.backend.may_print || replay->calls.is_test) &&
        !replay->plan->process.in_process) {
        fflush(stdout);
        mute_output();
    }
}

void mute_output(void)
{
    const int nothing = open("/dev/null", O_WRONLY | O_CLOEXEC);
    dup2(nothing, STDOUT_FILENO);
    dup2(nothing, STDERR_FILENO);
    close(nothing);
}
