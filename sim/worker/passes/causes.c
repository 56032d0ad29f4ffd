/* The causes pass finds out, for `explain`, why an allocator wastes memory and time.
 *
 * A first replay lists the requests that make the heap grow although enough is free. A second one
 * looks at the heap just before each of them. Both time every call, and the lesser time counts,
 * since an interruption seldom strikes the same call twice. At last, the blocks that were live at
 * the peak are put on an empty heap. */
#include "sim/wire/clock.h"
#include "sim/worker/passes/habits.h"
#include "sim/worker/passes/passes.h"
#include "sim/worker/passes/survey.h"

enum {
    MOST_BLOCKS_SURVEYED = 1000000, /* in all looks at the heap together */
    FEWEST_LOOKS = 16,
    QUICK_NS = 20000000, /* callgrind makes about a second of this */
    FEW_IS_ONE_IN = 8,   /* of the most blocks that are ever live; many is half of those */
};

typedef struct {
    Replay *replay;
    Costs costs;
    uint32_t *ns;     /* for each operation, plus 1 */
    bool *is_at_peak; /* for each operation: its block is live at the peak */
    Growth *growths;
    size_t growth_count;
} Study;

static char *timed_step(const Study *study, size_t index)
{
    const uint64_t start = wall_ns();
    char *result = replay_step(study->replay, index);
    const uint32_t ns = (uint32_t)MIN(wall_ns() - start + 1, UINT32_MAX);
    study->ns[index] = study->ns[index] ? MIN(study->ns[index], ns) : ns;
    return result;
}

static uint64_t footprint_of_block(const Replay *replay, const LiveBlock *block)
{
    return block->payload ? footprint_of(replay, block_size(replay, block)) : 0;
}

static void note_peak(const Study *study)
{
    const Replay *replay = study->replay;
    for (const LiveBlock *block = replay->blocks; block < replay->blocks + replay->calls.slot_count;
         block++)
        study->is_at_peak[block->op] |= block->payload != NULL;
}

static void list_growths(Study *study)
{
    Replay *replay = study->replay;
    const MmsHeap *heap = &replay->instance.heap;
    uint64_t taken = 0;
    uintptr_t reached = 0;
    for (size_t i = 0; i < replay->calls.op_count; i++) {
        const Op *op = &replay->calls.ops[i];
        const LiveBlock old = replay->blocks[op->slot];
        const uint64_t mark = heap_high_mark(replay);
        const char *result = timed_step(study, i);
        const uint64_t need = result ? footprint_of(replay, op->size) : 0;
        const bool has_moved = old.payload && result && result != old.payload;
        study->costs.moves += has_moved;
        study->costs.copied += has_moved ? MIN(block_size(replay, &old), op->size) : 0;
        if (result && heap_high_mark(replay) > mark && (has_moved || mark >= taken + need))
            study->growths[study->growth_count++] =
                (Growth){i + 1, has_moved ? CAUSE_REALLOC_MOVED : CAUSE_OTHER,
                         1,     heap_high_mark(replay) - mark,
                         0,     0};
        taken += footprint_of_block(replay, &replay->blocks[op->slot]) -
                 footprint_of_block(replay, &old);
        reached = result ? MAX(reached, (uintptr_t)result + (uintptr_t)need) : reached;
        if (i + 1 == replay->calls.peak_op)
            note_peak(study);
    }
    const uintptr_t top = (uintptr_t)heap->base + (uintptr_t)heap_high_mark(replay);
    study->costs.unused_top = heap->base && reached > 0 && top > reached ? top - reached : 0;
}

/* If there are too many to look at, this keeps one for each equal share of their bytes. */
static void thin_out_growths(Study *study)
{
    const size_t most = MAX(MOST_BLOCKS_SURVEYED / study->replay->calls.slot_count, FEWEST_LOOKS);
    const size_t count = study->growth_count;
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += study->growths[i].bytes;
    Growth sum = {0};
    study->growth_count = 0;
    for (size_t i = 0; i < count; i++) {
        const Growth *growth = &study->growths[i];
        sum =
            (Growth){growth->op, growth->cause, sum.requests + 1, sum.bytes + growth->bytes, 0, 0};
        if (count <= most || sum.bytes >= total / most || i + 1 == count) {
            study->growths[study->growth_count++] = sum;
            sum = (Growth){0};
        }
    }
}

/* A walk shows whether a hole is one block. Otherwise only the allocator's habits can tell, and a
 * hole may seem larger by a sliver that belongs to the block before it. */
static void find_cause(const Replay *replay, Growth *growth)
{
    const bool knows_habits = replay->learnt && replay->learnt->knows_habits;
    const Habits habits =
        knows_habits ? replay->learnt->habits : (Habits){.reuses = true, .merges = true};
    const bool walks = replay->instance.backend.walk != NULL;
    const uint64_t need =
        footprint_of(replay, replay->calls.ops[growth->op - 1].size) - (walks ? habits.tag : 0);
    FreeRuns holes = {.regions = &replay->instance.regions};
    const Sample heap = survey(replay, lay_out_heap(replay), follow_free_runs, &holes);
    const bool one_fits = walks || habits.keeps_whole
                              ? heap.largest_free >= need
                              : habits.merges && heap.largest_free >= need + habits.least_hole;
    growth->free = heap.free;
    growth->largest_hole = holes.longest;
    growth->cause = !habits.reuses && heap.free >= need ? CAUSE_NOT_REUSED
                    : holes.longest >= need && !one_fits && (walks || !habits.merges)
                        ? CAUSE_NOT_MERGED
                    : growth->cause == CAUSE_REALLOC_MOVED ? CAUSE_REALLOC_MOVED
                    : one_fits                             ? CAUSE_PASSED_OVER
                    : heap.free >= need                    ? CAUSE_SMALL_HOLES
                    : habits.keeps_whole                   ? CAUSE_NOT_SPLIT
                                                           : CAUSE_OTHER;
}

static void send_growths(const Study *study)
{
    Growth *next = study->growths;
    for (size_t i = 0; i < study->replay->calls.op_count; i++) {
        if (next < study->growths + study->growth_count && next->op == i + 1) {
            find_cause(study->replay, next);
            send_fact(&(Fact){FACT_GROWTH, .growth = *next++});
        }
        timed_step(study, i);
    }
}

static void add_call(CallCosts *sum, uint64_t ns, uint64_t blocks)
{
    *sum = (CallCosts){sum->calls + 1, sum->ns + ns, sum->blocks + blocks};
}

/* The other calls take longer for larger blocks, whatever the number of those. */
static void sum_up_times(Study *study)
{
    const Calls *calls = &study->replay->calls;
    Costs *costs = &study->costs;
    size_t blocks = 0;
    for (size_t i = 0; i < calls->op_count; i++) {
        const Op *op = &calls->ops[i];
        const bool is_free = op->kind == OP_FREE && op->slot != NULL_SLOT;
        add_call(&costs->all, study->ns[i], blocks);
        costs->quick_ops += costs->all.ns <= QUICK_NS || i == 0;
        if ((is_free || op->kind == OP_MALLOC) && blocks <= calls->slot_count / FEW_IS_ONE_IN)
            add_call(&costs->few[is_free], study->ns[i], blocks);
        else if ((is_free || op->kind == OP_MALLOC) && blocks >= calls->slot_count / 2)
            add_call(&costs->many[is_free], study->ns[i], blocks);
        blocks = is_free ? blocks - 1 : blocks + (op->kind != OP_FREE && op->kind != OP_REALLOC);
    }
}

/* Returns the size of the heap, or 0 if it does not hold the blocks. */
static uint64_t pack_peak(const Study *study)
{
    Replay *replay = study->replay;
    bool served = replay_reset(replay, START_FRESH);
    for (size_t i = 0; served && i < replay->calls.peak_op; i++) {
        Op op = replay->calls.ops[i];
        op.kind = op.kind == OP_ALIGNED ? OP_ALIGNED : OP_MALLOC;
        op.via_realloc = false;
        *replay->progress = (uint32_t)i + 1;
        served = !study->is_at_peak[i] || replay_call(replay, &op, NULL) || op.size == 0;
    }
    return served ? heap_high_mark(replay) : 0;
}

void causes_pass(Replay *replay)
{
    const size_t count = replay->calls.op_count;
    const bool has_heap = regions_are_seen(&replay->instance.regions);
    Study study = {replay, .ns = own_table(count, sizeof(uint32_t)),
                   .is_at_peak = own_table(count, sizeof(bool)),
                   .growths = own_table(count, sizeof(Growth))};
    learn_habits(replay);
    const Learnt *learnt = replay->learnt;
    if (learnt && learnt->knows_habits)
        send_fact(&(Fact){FACT_HABITS, .habits = learnt->habits});
    for (size_t i = 0; learnt && i < learnt->count; i++)
        send_fact(&(Fact){FACT_FOOTPRINT, .footprint = learnt->footprints[i]});
    replay->instance.heap.keep_pages = true;
    if (replay_start(replay, START_FRESH))
        list_growths(&study);
    thin_out_growths(&study);
    /* A survey of banks shows their untouched ends as holes. */
    study.growth_count = has_heap && replay->plan->heap.bank_count == 0 ? study.growth_count : 0;
    if (replay_start(replay, START_FRESH))
        send_growths(&study);
    sum_up_times(&study);
    study.costs.packed = has_heap ? pack_peak(&study) : 0;
    send_fact(&(Fact){FACT_COSTS, .costs = study.costs});
    own_free(study.ns);
    own_free(study.is_at_peak);
    own_free(study.growths);
}
