/* The check pass: is every block where it may be, and does it keep what was written into it? */
#include "sim/worker/passes/extents.h"
#include "sim/worker/passes/pattern.h"
#include "sim/worker/passes/space.h"

#include <stdio.h>
#include <unistd.h>

enum { MEMORY_LOOK_EVERY = 64 << 20, CACHE_LINE = 64 };

/* A byte that was found changed. A second run watches it, to find the call that changes it. */
typedef struct {
    size_t written_op; /* the index of the call that returned its block */
    uint64_t offset;
    size_t noticed_op; /* counted from 1; 0 while no damage has been found */
} Damage;

typedef struct {
    Replay *replay;
    Checked checked;
    Extents extents;
    const char *origin;   /* of the extents */
    uint64_t whole_up_to; /* in blocks up to this size, every byte is covered */
    uint64_t may_touch;   /* bytes that can be written before memory is looked at again */
    bool memory_is_short, alignment_ignored;
    uint64_t unchecked_blocks, failed_requests;
    Damage damage;
    bool watching;
    Space *space; /* NULL unless space is measured in the same replay */
} Checker;

static Pattern pattern_of(const Checker *checker, const LiveBlock *block, uint64_t size)
{
    return (Pattern){(uint64_t)block->op + 1, size, checker->whole_up_to};
}

static uint64_t extent_at(const Checker *checker, const char *payload)
{
    return (uintptr_t)payload - (uintptr_t)checker->origin;
}

/* This is kept out of line, so that the checks do not carry a whole Fault on their stacks. */
static __attribute__((noinline, cold)) bool
fail(Replay *replay, FaultKind kind, const LiveBlock *block, uint64_t offset, uint64_t number)
{
    const Op *op = &replay->calls.ops[*replay->progress - 1];
    return replay_fail(replay,
                       (Fault){kind, .block = block_fact(block),
                               .passed = block_fact(&replay->blocks[op->slot]),
                               .address = (uintptr_t)block->payload + offset, .number = number});
}

/* Reports a fault in the block that the call under way has just returned. */
static __attribute__((noinline, cold)) bool
fail_fresh(Replay *replay, FaultKind kind, void *payload, uint64_t offset, uint64_t number)
{
    const LiveBlock fresh = {.payload = payload, .op = (*replay->progress - 1) & INT32_MAX};
    return fail(replay, kind, &fresh, offset, number);
}

/* Patterns stop once this process holds a quarter of the machine's memory. */
static bool may_fill(Checker *checker, uint64_t cost)
{
    if (cost > checker->may_touch && !checker->memory_is_short) {
        const uint64_t budget = checker->replay->instance.job->machine_memory / 4;
        const uint64_t held = resident_bytes(getpid());
        checker->memory_is_short = held >= budget;
        checker->may_touch = held < budget && cost <= budget - held ? cost + MEMORY_LOOK_EVERY : 0;
    }
    if (cost > checker->may_touch)
        return false;
    checker->may_touch -= cost;
    return true;
}

static uint64_t required_alignment(Checker *checker, const Op *op)
{
    const Backend *backend = &checker->replay->instance.backend;
    uint64_t align = checker->replay->plan->heap.align;
    const bool by_size = backend->aligns_by_size || checker->replay->plan->check.aligns_by_size;
    while (by_size && align > MAX(op->size, 1))
        align /= 2;
    if (op->kind == OP_ALIGNED && (UINT64_C(1) << op->align_log) > align) {
        if (backend->offers.aligned)
            return UINT64_C(1) << op->align_log;
        if (!checker->alignment_ignored)
            send_caveat(CAVEAT_ALIGNMENT_IGNORED, 0);
        checker->alignment_ignored = true;
    }
    return align;
}

/* C gives a block of 0 bytes an address of its own. The labs' drivers do not ask for that, so only
 * a test does. */
static uint64_t extent_size(const Checker *checker, uint64_t size)
{
    return MAX(size, checker->replay->calls.is_test);
}

static bool check_place(Checker *checker, const Op *op, char *fresh)
{
    Replay *replay = checker->replay;
    const Instance *instance = &replay->instance;
    if (op->size >= ADDRESS_SPACE)
        return fail_fresh(replay, FAULT_IMPOSSIBLE, fresh, 0, 0);
    if (!within_heap(replay, fresh, op->size))
        return fail_fresh(replay, FAULT_OUT_OF_BOUNDS, fresh, 0, 0);
    const uint64_t align = required_alignment(checker, op);
    if (((uintptr_t)fresh & (align - 1)) != 0)
        return fail_fresh(replay, FAULT_MISALIGNED, fresh, 0, align);
    const uint64_t extent = extent_size(checker, op->size);
    if (extent > 0 && !extents_add(&checker->extents, extent_at(checker, fresh), extent))
        return fail_fresh(replay, FAULT_OVERLAP, fresh, 0, 0);
    const uint64_t usable =
        instance->backend.usable_size ? instance->backend.usable_size(instance, fresh) : op->size;
    return usable >= op->size || fail_fresh(replay, FAULT_SHORT_BLOCK, fresh, 0, usable);
}

/* A realloc must keep the old pattern, and a calloc must give zeros. */
static bool check_contents(Checker *checker, const Op *op, char *fresh)
{
    Replay *replay = checker->replay;
    const LiveBlock *old = &replay->blocks[op->slot];
    const bool zeroed = op->kind == OP_CALLOC;
    if (!zeroed && (!old->payload || old->unfilled))
        return true;
    const Pattern pattern = zeroed ? (Pattern){0, op->size, checker->whole_up_to}
                                   : pattern_of(checker, old, block_size(replay, old));
    const uint64_t wrong = pattern_compare(fresh, &pattern, op->size);
    return wrong == PATTERN_INTACT || fail_fresh(replay, zeroed ? FAULT_NOT_ZERO : FAULT_LOST_DATA,
                                                 fresh, wrong, (uint8_t)fresh[wrong]);
}

static bool check_payload(Checker *checker, const LiveBlock *block, uint64_t size)
{
    Replay *replay = checker->replay;
    if (!block->payload)
        return true;
    if (!within_heap(replay, block->payload, size))
        return fail(replay, FAULT_LEFT_OUTSIDE, block, 0, 0);
    if (block->unfilled)
        return true;
    const Pattern pattern = pattern_of(checker, block, size);
    const uint64_t wrong = pattern_compare(block->payload, &pattern, UINT64_MAX);
    if (wrong == PATTERN_INTACT)
        return true;
    checker->damage = (Damage){block->op, wrong, *replay->progress};
    return fail(replay, FAULT_DAMAGED, block, wrong, 0);
}

static bool check_refusal(Checker *checker, const Op *op)
{
    Replay *replay = checker->replay;
    if (op->size == 0)
        return true;
    const bool may_fail = op->terms & MAY_FAIL;
    if (may_fail && !checker->watching && replay->started != START_ON_USED_GLOBALS)
        send_fact(&(Fact){FACT_REFUSED, .refused_op = *replay->progress});
    /* A failed realloc must leave its block intact. */
    if (!check_payload(checker, &replay->blocks[op->slot], size_before(replay, op)))
        return false;
    if (may_fail)
        return true;
    checker->failed_requests++;
    return replay_refused(replay, op) && replay->plan->check.keep_going;
}

static bool check_result(Checker *checker, size_t index, void *result)
{
    Replay *replay = checker->replay;
    const Op *op = &replay->calls.ops[index];
    LiveBlock *block = &replay->blocks[op->slot];
    if (!check_place(checker, op, result) || !check_contents(checker, op, result))
        return false;
    replay_note(replay, index, result);
    const Pattern pattern = pattern_of(checker, block, op->size);
    if (may_fill(checker, pattern_cost(&pattern))) {
        pattern_write(block->payload, &pattern);
    } else {
        block->unfilled = true;
        checker->unchecked_blocks++;
    }
    return true;
}

static __attribute__((noinline)) bool check_invariants(Replay *replay)
{
    const Instance *instance = &replay->instance;
    const char *broken = instance->backend.check ? instance->backend.check(instance) : NULL;
    if (!broken)
        return true;
    Fault fault = {.kind = FAULT_INVARIANT};
    snprintf(fault.text, sizeof fault.text, "%s", broken);
    return replay_fail(replay, fault);
}

static __attribute__((noinline)) bool check_fences(Replay *replay)
{
    const void *broken = fences_broken(&replay->instance.fences);
    return !broken || replay_fail(replay, (Fault){FAULT_WROTE_PAST, .address = (uintptr_t)broken});
}

static bool check_op(Checker *checker, size_t index)
{
    Replay *replay = checker->replay;
    Instance *instance = &replay->instance;
    const Op *op = &replay->calls.ops[index];
    const LiveBlock *block = &replay->blocks[op->slot];
    const uint64_t old_size = size_before(replay, op);
    *replay->progress = (uint32_t)index + 1;
    if (!check_payload(checker, block, old_size))
        return false;
    const bool beyond_limit = instance->most_live && op->kind != OP_FREE && !op->terms &&
                              op->size > instance->most_live - (replay->live - old_size);
    instance->heap.refusals = 0;
    void *result = beyond_limit ? NULL : replay_call(replay, op, block->payload);
    if (instance->fences.count > 0 && !check_fences(replay))
        return false;
    instance->served += result != NULL;
    const uint64_t extent = block->payload ? extent_size(checker, old_size) : 0;
    if ((op->kind == OP_FREE || result) && extent > 0)
        extents_remove(&checker->extents, extent_at(checker, block->payload), extent);
    if (op->kind == OP_FREE)
        replay_note(replay, index, NULL);
    else if (!(result ? check_result(checker, index, result) : check_refusal(checker, op)))
        return false;
    return !replay->plan->check.full || check_invariants(replay);
}

/* On the second run, this finds out whether the last call has changed the byte that is watched. */
static __attribute__((noinline)) bool found_culprit(Checker *checker, LiveBlock passed)
{
    Replay *replay = checker->replay;
    const Damage *damage = &checker->damage;
    const LiveBlock *victim = &replay->blocks[replay->calls.ops[damage->written_op].slot];
    const Pattern pattern = pattern_of(checker, victim, block_size(replay, victim));
    if (!victim->payload || victim->op != damage->written_op ||
        (uint8_t)victim->payload[damage->offset] == pattern_byte(&pattern, damage->offset))
        return false;
    replay->fault = FAULT_NONE;
    replay_fail(replay,
                (Fault){FAULT_OVERWROTE, .block = block_fact(victim), .passed = block_fact(&passed),
                        .address = (uintptr_t)victim->payload + damage->offset,
                        .number = damage->noticed_op});
    return true;
}

/* A pattern's two ends may each straddle two cache lines. */
static __attribute__((noinline)) void look_ahead(const Checker *checker, size_t index)
{
    const Replay *replay = checker->replay;
    Upcoming blocks[PREFETCH_BATCH];
    const size_t count = replay_prefetch(replay, index, blocks);
    for (const Upcoming *block = blocks; block < blocks + count; block++) {
        const uintptr_t start = (uintptr_t)block->payload;
        const size_t reach = MIN(block->size, CACHE_LINE / 2);
        __builtin_prefetch((const void *)(start + reach));
        __builtin_prefetch((const void *)(start + block->size - reach));
        extents_prefetch(&checker->extents, extent_at(checker, block->payload), block->size);
    }
    /* To tell a block's size, an allocator loads the tags and tables that it will need to free the
     * block. */
    const Backend *backend = &replay->instance.backend;
    for (size_t i = 0; i < count && backend->is_safe_to_ask && backend->usable_size; i++)
        backend->usable_size(&replay->instance, blocks[i].payload);
}

static void check_all(Checker *checker)
{
    Replay *replay = checker->replay;
    const Calls *calls = &replay->calls;
    const MmsHeap *heap = &replay->instance.heap;
    Checked *checked = &checker->checked;
    for (size_t i = 0; i < calls->op_count; checked->ops_passed = ++i) {
        if (prefetch_is_due(replay, i))
            look_ahead(checker, i);
        const LiveBlock passed = replay->blocks[calls->ops[i].slot];
        if (!check_op(checker, i) || (checker->watching && found_culprit(checker, passed)))
            return;
        if (heap->peak > checked->peak_heap) {
            checked->peak_heap = heap->peak;
            checked->peak_heap_op = i + 1;
            checked->live_at_peak_heap = replay->live;
        }
        if (checker->space)
            space_note(checker->space, replay, i + 1);
    }
    for (size_t slot = 0; slot < calls->slot_count; slot++) {
        const LiveBlock *block = &replay->blocks[slot];
        if (!check_payload(checker, block, block_size(replay, block)))
            return;
    }
}

static void check_pass(Checker *checker, Start how)
{
    Replay *replay = checker->replay;
    /* The extents are searched faster where all blocks are known to lie in one range. */
    const MmsHeap *heap = &replay->instance.heap;
    checker->origin = heap->base;
    extents_start(&checker->extents, heap->base ? heap->limit : ADDRESS_SPACE,
                  heap->base ? replay->plan->heap.align : 1);
    checker->checked = (Checked){0};
    if (replay_start(replay, how) && check_fences(replay))
        check_all(checker);
    extents_free(&checker->extents);
}

/* Arrays and large blocks that held no payload are most likely tables, and are in no figure. */
static void send_uncounted(const Instance *instance)
{
    uint64_t bytes = 0;
    for (size_t i = 0; !instance->backend.walk && i < instance->regions.count; i++) {
        const Region *region = &instance->regions.items[i];
        bytes += region->kind == REGION_POOL && region->high == 0 ? region->size : 0;
    }
    if (bytes > 0 && !instance->regions.shown_whole && instance->served > 0)
        send_caveat(CAVEAT_UNCOUNTED_BYTES, bytes);
}

/* One replay can serve for both the checks and the figures of space. The user's code gets two, as
 * a walk over a heap that it has damaged could crash before the checks find the damage. Views need
 * two as well, because their moments depend on where the heap peaks. */
static bool measures_space_too(const Replay *replay)
{
    const Plan *plan = replay->plan;
    return replay->instance.backend.is_safe_to_ask && replay->instance.backend.walk &&
           !plan->check.verdict_only && !replay->calls.is_test && !plan->check.full &&
           plan->views.samples == 0 && plan->views.heap_views == 0 && !plan->views.map;
}

void check_stage(Replay *replay)
{
    const CheckPlan *plan = &replay->plan->check;
    const Backend *backend = &replay->instance.backend;
    const bool has_heap = regions_are_seen(&replay->instance.regions);
    Space space = {0};
    Checker checker = {.replay = replay,
                       .space = measures_space_too(replay) ? &space : NULL,
                       .whole_up_to =
                           plan->full ? UINT64_MAX : affordable_whole_size(&replay->calls)};
    check_pass(&checker, checker.space ? START_COUNTING : START_FRESH);
    const bool measured = checker.space && replay->fault == FAULT_NONE;
    checker.space = NULL;
    replay_mute(replay);
    send_caveat(CAVEAT_UNCHECKED_BLOCKS, checker.unchecked_blocks);
    send_uncounted(&replay->instance);
    if (plan->keep_going)
        send_figure(FIGURE_FAILED_REQUESTS, (double)checker.failed_requests);
    if (measured) {
        space_send(&space, replay, &checker.checked);
    } else if (!plan->verdict_only && has_heap) {
        if (plan->keep_going && checker.failed_requests > 0)
            send_figure(FIGURE_PEAK_HEAP, (double)checker.checked.peak_heap);
        checker.watching = replay->fault == FAULT_DAMAGED && !plan->precedes_fault;
        if (checker.watching)
            check_pass(&checker, START_FRESH);
        if ((replay->fault > FAULT_OUT_OF_MEMORY || plan->precedes_fault) &&
            checker.unchecked_blocks == 0)
            checker.checked.patterns_up_to = checker.whole_up_to;
        space_pass(replay, &checker.checked);
    }
    if (replay->fault == FAULT_OUT_OF_MEMORY && has_heap)
        shortage_trials(replay);
    /* The lab's driver calls mm_init again without resetting the globals. */
    if (plan->keep_globals && backend->has_init && replay->fault == FAULT_NONE)
        check_pass(&checker, START_ON_USED_GLOBALS);
}
