/* A request has found the heap full. These trials find out why from outside, so they work on any
 * allocator.
 *
 * Packing: does the request fit on an empty heap that holds only the live blocks? If not, earlier
 * frees are not to blame.
 *
 * Draining: we ask for ever smaller blocks until none is left. If some of them touch, and are
 * together as large as the request, the allocator had the room but kept it in pieces.
 *
 * Losses: we then free the trace's blocks and drain the heap again. A new heap gets the very same
 * requests, so it has the same headers and rounding. What it can hand out beyond those is what the
 * old heap has lost. */
#include "sim/worker/passes/passes.h"
#include "sim/worker/passes/survey.h"

#include <stdlib.h>
#include <unistd.h>

enum {
    STEPS_IN_A_SIZE = 256, /* each request is this share smaller than the last */
    SHARE_IN_DOUBT = 64,
    LARGEST_DRAINED = 1 << 28,
    MOST_DRAIN_SECONDS = 3,
    MOST_DRAIN_CALLS = 30000,
    MOST_DRAIN_WORK = 200000000, /* calls times blocks, since a call may search all blocks */
};

typedef struct {
    uintptr_t start;
    uint64_t size;
} Piece;

typedef struct {
    Replay *replay;
    Piece *pieces; /* the blocks that we have got, in order */
    size_t count;
    size_t calls_left;
} Drain;

static uint64_t pack(Replay *replay, bool request_is_first)
{
    const uint32_t *makers = replay->refusal.makers;
    const size_t refused = replay->refusal.index;
    const Instance *instance = &replay->instance;
    const Op *ops = replay->calls.ops;
    const uint32_t resized = makers[ops[refused].slot];
    bool served = replay_reset(replay, START_FRESH);
    const void *first = served && request_is_first ? replay_step(replay, refused) : NULL;
    for (size_t i = 0; served && i < refused; i++) {
        if (makers[ops[i].slot] == i + 1 && i + 1 != resized)
            served = replay_step(replay, i) || ops[i].size == 0;
    }
    /* A block that is to be resized comes last, where it has the best chance to grow in place. */
    if (served && resized)
        replay_step(replay, resized - 1);
    const void *payload = !served ? NULL : request_is_first ? first : replay_step(replay, refused);
    if (payload && instance->backend.usable_size)
        return instance->backend.usable_size(instance, payload);
    return payload ? ops[refused].size : 0;
}

static bool take(Drain *drain, uint64_t size)
{
    if (drain->calls_left == 0)
        return false;
    drain->calls_left--;
    const void *payload = replay_call(drain->replay, &(Op){size, .kind = OP_MALLOC}, NULL);
    if (payload)
        drain->pieces[drain->count++] = (Piece){(uintptr_t)payload, size};
    return payload != NULL;
}

/* Returns the bytes that it has got. */
static uint64_t take_all(Drain *drain, uint64_t largest)
{
    const uint64_t unit = MIN(drain->replay->plan->heap.align, 8);
    uint64_t bytes = 0;
    for (uint64_t size = MIN(largest, LARGEST_DRAINED) / unit * unit; size > 0;
         size -= MAX(size / STEPS_IN_A_SIZE / unit, 1) * unit) {
        while (take(drain, size))
            bytes += size;
    }
    return bytes;
}

static int compare_starts(const void *a, const void *b)
{
    const uintptr_t first = ((const Piece *)a)->start;
    const uintptr_t second = ((const Piece *)b)->start;
    return (first > second) - (first < second);
}

/* Returns the most bytes that two or more pieces span which touch, with no live block between. */
static uint64_t longest_run(const Drain *drain)
{
    const Replay *replay = drain->replay;
    Piece *sorted = own_table(drain->count + replay->calls.slot_count, sizeof *sorted);
    size_t count = drain->count;
    memcpy(sorted, drain->pieces, count * sizeof *sorted);
    for (size_t slot = 0; slot < replay->calls.slot_count; slot++) {
        if (replay->blocks[slot].payload)
            sorted[count++] = (Piece){(uintptr_t)replay->blocks[slot].payload, 0};
    }
    qsort(sorted, count, sizeof *sorted, compare_starts);
    uint64_t longest = 0;
    for (size_t first = 0, i = 1; i < count; i++) {
        const Piece *before = &sorted[i - 1];
        if (before->size == 0 || sorted[i].size == 0 ||
            sorted[i].start > before->start + before->size + MOST_TAG_BYTES)
            first = i;
        else
            longest = MAX(longest, sorted[i].start + sorted[i].size - sorted[first].start);
    }
    own_free(sorted);
    return longest;
}

static int compare_sizes(const void *a, const void *b)
{
    const uint64_t first = ((const Piece *)a)->size;
    const uint64_t second = ((const Piece *)b)->size;
    return (first < second) - (first > second);
}

/* A test may fill a vast pool with a few blocks. They stay, as pieces whose sizes are exact. */
static void free_live_blocks(Drain *drain)
{
    enum { SMALLEST_KEPT = 1 << 15 };
    Replay *replay = drain->replay;
    for (uint32_t slot = 0; slot < replay->calls.slot_count; slot++) {
        const LiveBlock *block = &replay->blocks[slot];
        const uint64_t size = block_size(replay, block);
        if (size >= SMALLEST_KEPT && replay->calls.ops[block->op].terms & NO_MEMORY)
            drain->pieces[drain->count++] = (Piece){(uintptr_t)block->payload, size};
        else if (block->payload)
            replay_call(replay, &(Op){.slot = slot, .kind = OP_FREE}, block->payload);
    }
}

/* A small difference is no loss. A hole that is not split holds up to one step more than we asked
 * for, and the order of the requests decides how well they fill an allocator's pages. */
static uint64_t find_losses(Drain *drain, uint64_t drained, uint64_t largest)
{
    free_live_blocks(drain);
    drained += take_all(drain, largest);
    const size_t count = drain->count;
    qsort(drain->pieces, count, sizeof *drain->pieces, compare_sizes);
    bool served = drain->calls_left > 0 && replay_reset(drain->replay, START_FRESH);
    for (size_t i = 0; served && i < count; i++)
        served = take(drain, drain->pieces[i].size);
    const uint64_t more = served ? take_all(drain, largest) : 0;
    return more > drained / SHARE_IN_DOUBT + MOST_TAG_BYTES ? more : 0;
}

static void drain_heap(Replay *replay, ShortageTrials *trials)
{
    const Refusal *refusal = &replay->refusal;
    const size_t slots = replay->calls.slot_count;
    replay->ceiling = 0;
    bool served = replay_reset(replay, START_FRESH);
    for (size_t i = 0; served && i < refusal->index; i++)
        replay_step(replay, i);
    const uint64_t largest = heap_high_mark(replay);
    replay->ceiling = refusal->ceiling ? refusal->ceiling : replay->instance.heap.limit;
    if (!served || replay_step(replay, refusal->index))
        return;
    Drain drain = {replay, own_table(MOST_DRAIN_CALLS + slots, sizeof(Piece)),
                   .calls_left = MIN(MOST_DRAIN_CALLS, MOST_DRAIN_WORK / slots)};
    const uint64_t drained = take_all(&drain, largest);
    trials->unmerged = longest_run(&drain);
    trials->lost = find_losses(&drain, drained, largest);
    own_free(drain.pieces);
}

/* Draining makes calls that the trace does not have. The allocator may crash or hang in them, so
 * they come last, have a time of their own, and are left out under a debugger. */
void shortage_trials(Replay *replay)
{
    const Plan *plan = replay->plan;
    Fact fact = {.kind = FACT_TRIALS};
    replay->experimenting = true;
    replay->ceiling = replay->refusal.ceiling;
    fact.trials.packed_block = pack(replay, false);
    /* A heap that grows in steps may have no step left for a large request that comes last. */
    if (fact.trials.packed_block == 0 && replay->ceiling &&
        replay->calls.ops[replay->refusal.index].kind != OP_REALLOC)
        fact.trials.packed_block = pack(replay, true);
    send_fact(&fact);
    const bool is_wanted =
        replay->refusal.ceiling > 0 ||
        (!plan->check.verdict_only &&
         (replay->instance.heap.limit <= LARGEST_DRAINED || !replay->instance.heap.base));
    if (fact.trials.packed_block > 0 && is_wanted && !plan->process.in_process) {
        alarm(MOST_DRAIN_SECONDS);
        drain_heap(replay, &fact.trials);
        alarm(0);
        send_fact(&fact);
    }
    replay->experimenting = false;
    replay->ceiling = 0;
}
