/* The state of a replay, which the passes share, and the steps that they have in common. */
#ifndef SIM_WORKER_PASSES_REPLAY_H
#define SIM_WORKER_PASSES_REPLAY_H

#include "sim/worker/backends/backend.h"
#include "sim/worker/own.h"
#include "sim/worker/passes/origins.h"
#include "sim/worker/send.h"

typedef struct __attribute__((packed, aligned(4))) {
    char *payload;     /* NULL in a slot that holds no block */
    uint32_t op : 31;  /* the index of the call that returned it */
    bool unfilled : 1; /* the check pass wrote no pattern into it */
} LiveBlock;

typedef struct Learnt Learnt;

/* The first request that found the heap full. */
typedef struct {
    size_t index;
    uint64_t ceiling; /* the size that the heap could not grow past, or 0 if that was its limit */
    uint32_t *makers; /* for each slot, the operation that made its block, counted from 1 */
} Refusal;

typedef struct {
    Calls calls;
    const Plan *plan;
    Instance instance;
    Progress *progress; /* the operation under way, counted from 1; 0 where it is not known */
    LiveBlock *blocks;  /* by slot */
    uint64_t live;      /* in bytes */
    size_t next_trim;   /* a place in calls.trims */
    Start started;      /* how the replay under way began */
    FaultKind fault;    /* the one that was sent last */
    Refusal refusal;
    Learnt *learnt; /* of how the allocator lays out its blocks, or NULL */
    bool has_tried_learning;
    Origins origins;
    bool experimenting; /* the calls under way are not the trace's, so no fault is sent */
    uint64_t ceiling;   /* if it is not 0, no call may make the heap larger than this */
} Replay;

/* Forgets all blocks and starts the allocator afresh. Returns whether it could start. */
bool replay_reset(Replay *replay, Start how);

/* Does the same, and sends the fault if the allocator could not start. */
bool replay_start(Replay *replay, Start how);

/* Sends a fault at the operation under way, with the state of the heap, and returns false. Only the
 * first fault counts, except that any other replaces running out of memory. */
bool replay_fail(Replay *replay, Fault fault);

/* Throws away whatever the user's code prints from now on, since later passes only repeat it. */
void replay_mute(const Replay *replay);
void mute_output(void);

static inline uint64_t block_size(const Replay *replay, const LiveBlock *block)
{
    return block->payload ? replay->calls.ops[block->op].size : 0;
}

static inline BlockFact block_fact(const LiveBlock *block)
{
    return (BlockFact){(uintptr_t)block->payload, block->payload ? (size_t)block->op + 1 : 0};
}

/* The size of the block that `op` is about to act on. A free holds that size itself, which spares a
 * look far back in the trace. It can be wrong only where requests may fail. */
static inline uint64_t size_before(const Replay *replay, const Op *op)
{
    const LiveBlock *block = &replay->blocks[op->slot];
    return block->payload && op->kind == OP_FREE && !replay->plan->check.keep_going &&
                   !replay->calls.is_test
               ? op->size
               : block_size(replay, block);
}

static inline bool within_heap(const Replay *replay, const char *payload, uint64_t size)
{
    return regions_holding(&replay->instance.regions, payload, size) != NULL;
}

/* Returns the largest size that the heap has had. The `size` of banks is always all of them. */
static inline uint64_t heap_high_mark(const Replay *replay)
{
    const MmsHeap *heap = &replay->instance.heap;
    return MAX(replay->plan->heap.bank_count > 0 ? 0 : heap->size, heap->peak);
}

/* Returns whether the call's arguments fit this target's size_t. */
bool can_be_asked(Instance *instance, const Op *op);

/* Makes a call. On a 32-bit target, a request that cannot even be written down fails. */
static inline void *replay_call(Replay *replay, const Op *op, void *old)
{
    Instance *instance = &replay->instance;
    if (sizeof(size_t) < sizeof op->size && !can_be_asked(instance, op)) {
        instance->heap.refusals++;
        return NULL;
    }
    if (replay->ceiling || op->terms & NO_MEMORY)
        return call_starved(instance, op, old,
                            replay->ceiling ? replay->ceiling : heap_high_mark(replay));
    return instance->backend.call(instance, op, old);
}

/* Notes the result of operation `index` in its slot. A request that failed changes nothing. */
static inline void replay_note(Replay *replay, size_t index, void *result)
{
    const Op *op = &replay->calls.ops[index];
    LiveBlock *block = &replay->blocks[op->slot];
    if (op->kind != OP_FREE && !result)
        return;
    replay->live -= size_before(replay, op);
    *block = (LiveBlock){.payload = op->kind == OP_FREE ? NULL : result, .op = index & INT32_MAX};
    replay->live += block->payload ? op->size : 0;
}

/* Returns whether the program called malloc_trim after `done` operations, and the allocator has it.
 */
static inline bool trim_is_due(const Replay *replay, size_t done)
{
    return replay->next_trim < replay->calls.trim_count && replay->instance.api.trim &&
           replay->calls.trims[replay->next_trim].op <= done;
}

static inline void replay_trims(Replay *replay, size_t done)
{
    while (trim_is_due(replay, done))
        replay->instance.api.trim((size_t)replay->calls.trims[replay->next_trim++].pad);
}

enum { PREFETCH_BATCH = 8 };

/* The bytes that a later operation will free or resize. */
typedef struct {
    const char *payload;
    size_t size;
} Upcoming;

/* A long trace frees blocks that left the cache long ago, and waiting for them is most of an
 * untimed pass. This prefetches the ends and tags of the blocks that a batch of operations a little
 * past `index` will free or resize, lists them in `blocks`, and returns their number.
 *
 * A prefetch holds up the processor until it has found the page. In a batch those searches
 * overlap, while one prefetch for each operation would wait for each in turn. In a much larger
 * batch, some would be dropped. */
size_t replay_prefetch(const Replay *replay, size_t index, Upcoming blocks[PREFETCH_BATCH]);

/* Smaller heaps stay in the cache. */
static inline bool prefetch_is_due(const Replay *replay, size_t index)
{
    enum { MANY_BLOCKS = 4096 };
    return index % PREFETCH_BATCH == 0 && replay->calls.slot_count > MANY_BLOCKS;
}

/* Makes the call of operation `index`, notes its result and returns it. Nothing is checked. */
static inline void *replay_step(Replay *replay, size_t index)
{
    const Op *op = &replay->calls.ops[index];
    Upcoming unused[PREFETCH_BATCH];
    if (prefetch_is_due(replay, index))
        replay_prefetch(replay, index, unused);
    *replay->progress = (uint32_t)index + 1;
    const size_t heap_size = replay->instance.heap.size;
    void *old = replay->blocks[op->slot].payload;
    void *result = replay_call(replay, op, old);
    if (replay->origins.entries && result)
        origins_note(&replay->origins, (uintptr_t)result, op->size,
                     replay->origins.outlasts_frees ? replay->instance.heap.size > heap_size
                                                    : result != old);
    replay_note(replay, index, result);
    return result;
}

#endif
