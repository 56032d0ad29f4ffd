#include "sim/worker/passes/habits.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    IN_A_ROW = 4,
    SIZES_ON_ONE_HEAP = 32, /* some allocators search all their blocks, so those are kept few */
    BYTES_ON_ONE_HEAP = 1 << 20,
    ALWAYS_UP_TO = 160, /* the sizes up to this show the tag, whatever the trace asks for */
    EXACT_UP_TO = 4096,
    STEPS_IN_A_DOUBLING = 256,
    LARGEST_PROBED_LOG = 22,
    MOST_REST = 128,
    MOST_TRIES = 2000,
    MOST_SECONDS = 5,
};

/* A block that we have asked for. A free may need to know its size. */
typedef struct {
    char *payload;
    uint64_t size;
} Probe;

static Probe ask(Replay *replay, uint64_t size)
{
    return (Probe){replay_call(replay, &(Op){size, .kind = OP_MALLOC}, NULL), size};
}

static char *change(Replay *replay, Probe block, OpKind kind, uint64_t size)
{
    if (replay->instance.sizes)
        replay->instance.sizes[NULL_SLOT] = (size_t)block.size;
    return block.payload ? replay_call(replay, &(Op){size, .kind = (uint8_t)kind}, block.payload)
                         : NULL;
}

/* ---- Footprints ---- */

/* Small sizes have a place each. Larger ones share it with those that differ by under 0.4%. */
static size_t place_of(uint64_t size)
{
    if (size <= EXACT_UP_TO)
        return (size_t)size;
    const unsigned log = 63 - (unsigned)__builtin_clzll(size);
    return EXACT_UP_TO + 1 + (log - 12) * STEPS_IN_A_DOUBLING +
           (size_t)((size * STEPS_IN_A_DOUBLING >> log) - STEPS_IN_A_DOUBLING);
}

static void choose_sizes(const Calls *calls, Learnt *learnt)
{
    Footprint *list = learnt->footprints;
    for (uint64_t size = 4; size <= ALWAYS_UP_TO; size += 4)
        list[size].size = size;
    for (const Op *op = calls->ops; op < calls->ops + calls->op_count; op++) {
        if (op->kind != OP_FREE && op->size >> LARGEST_PROBED_LOG == 0)
            list[place_of(op->size)].size = MAX(list[place_of(op->size)].size, op->size);
    }
    for (size_t i = 0; i < MOST_FOOTPRINTS; i++) {
        if (list[i].size > 0)
            list[learnt->count++] = list[i];
    }
}

/* Returns the least distance between some blocks of this size, or 0 if it serves too few. */
static uint64_t measure_stride(Replay *replay, uint64_t size, Habits *habits)
{
    uintptr_t starts[IN_A_ROW];
    uint64_t stride = UINT64_MAX;
    for (size_t i = 0; i < IN_A_ROW && (starts[i] = (uintptr_t)ask(replay, size).payload); i++) {
        const Region *region = regions_holding(&replay->instance.regions, (void *)starts[i], 0);
        habits->lead =
            region ? MIN(habits->lead, starts[i] - (uintptr_t)region->start) : habits->lead;
        /* A block with a mapping of its own takes no more than that, however far off the next is.
         */
        if (i > 0 && region && !region->heap)
            stride = MIN(stride, region->size);
        for (size_t j = 0; j < i; j++)
            stride = MIN(stride, MAX(starts[i], starts[j]) - MIN(starts[i], starts[j]));
    }
    return stride >= size && stride != UINT64_MAX ? stride : 0;
}

static uint64_t measure_usable(Replay *replay, uint64_t size)
{
    size_t (*usable_size)(void *) = NULL;
    MODULE_BIND(usable_size, &replay->instance.module, "malloc_usable_size");
    const Probe block = ask(replay, size);
    const uint64_t usable = block.payload && usable_size ? usable_size(block.payload) : 0;
    change(replay, block, OP_FREE, 0);
    return usable >= size ? usable : 0;
}

static void measure_footprints(Replay *replay, Learnt *learnt)
{
    const bool is_seen = regions_are_seen(&replay->instance.regions);
    Footprint *list = learnt->footprints;
    Habits *habits = &learnt->habits;
    size_t kept = 0;
    habits->lead = habits->tag = UINT64_MAX;
    for (size_t i = 0, on_heap = 0; i < learnt->count; i++) {
        const uint64_t size = list[i].size;
        uint64_t bytes = 0;
        if (on_heap++ % SIZES_ON_ONE_HEAP != 0 && replay->instance.heap.size < BYTES_ON_ONE_HEAP)
            bytes = is_seen ? measure_stride(replay, size, habits) : 0;
        if (bytes == 0 && replay_reset(replay, START_FRESH)) {
            bytes = is_seen ? measure_stride(replay, size, habits) : measure_usable(replay, size);
            on_heap = 1;
        }
        if (bytes > 0)
            list[kept++] = (Footprint){size, bytes};
    }
    learnt->count = kept;
    /* Blocks that happened to lie apart would seem to take more than larger ones. */
    for (size_t i = kept; i-- > 0;) {
        list[i].bytes = MIN(list[i].bytes, i + 1 < kept ? list[i + 1].bytes : UINT64_MAX);
        habits->tag = MIN(habits->tag, list[i].bytes - list[i].size);
    }
    habits->least = habits->least_hole = list->bytes;
}

/* ---- Habits ---- */

/* Asks for blocks of this size until the heap grows. Returns how many lie where the old ones did.
 */
static size_t served_within(Replay *replay, const Probe *old, size_t count, uint64_t size)
{
    const uint64_t mark = heap_high_mark(replay);
    size_t served = 0;
    for (size_t tries = 0; tries < MOST_TRIES && heap_high_mark(replay) == mark; tries++) {
        const uintptr_t start = (uintptr_t)ask(replay, size).payload;
        bool is_inside = false;
        for (const Probe *block = old; start && block < old + count; block++)
            is_inside |= start < (uintptr_t)block->payload + block->size &&
                         (uintptr_t)block->payload < start + size;
        served += is_inside;
    }
    return served;
}

/* Makes a hole of some neighbours between two live blocks, by freeing them upwards or downwards. */
static size_t served_in_hole(Replay *replay, size_t neighbours, uint64_t each, bool upwards,
                             uint64_t size)
{
    Probe blocks[IN_A_ROW];
    if (!replay_reset(replay, START_FRESH))
        return 0;
    ask(replay, each);
    for (size_t i = 0; i < neighbours; i++)
        blocks[i] = ask(replay, each);
    ask(replay, each);
    for (size_t i = 0; i < neighbours; i++)
        change(replay, blocks[upwards ? i : neighbours - 1 - i], OP_FREE, 0);
    return served_within(replay, blocks, neighbours, size);
}

/* Returns whether the bytes that a realloc gives up stay out of reach of other requests. */
static bool keeps_tail(Replay *replay, uint64_t size)
{
    if (!replay_reset(replay, START_FRESH))
        return false;
    const Probe block = ask(replay, 3 * size);
    ask(replay, size);
    return block.payload && change(replay, block, OP_REALLOC, size / 3) == block.payload &&
           served_within(replay, &block, 1, size) == 0;
}

/* A rest that was split off a block merges with the next block when that is freed, so the same
 * request then lands lower than before. */
static bool splits_off(Replay *replay, uint64_t size, uint64_t rest)
{
    if (!replay_reset(replay, START_FRESH))
        return false;
    const Probe larger = ask(replay, size + rest);
    const Probe next = ask(replay, size / 2);
    ask(replay, size / 2);
    change(replay, larger, OP_FREE, 0);
    if (ask(replay, size).payload != larger.payload)
        return false;
    change(replay, next, OP_FREE, 0);
    return (uintptr_t)ask(replay, size / 2).payload + rest == (uintptr_t)next.payload;
}

static bool stays_in_place(Replay *replay, uint64_t size, bool is_at_top)
{
    if (!replay_reset(replay, START_FRESH))
        return false;
    const Probe block = ask(replay, size);
    if (!is_at_top) {
        const Probe next = ask(replay, size);
        ask(replay, size);
        change(replay, next, OP_FREE, 0);
    }
    return block.payload &&
           change(replay, block, OP_REALLOC, is_at_top ? 32 * size : size * 3 / 2) == block.payload;
}

/* Blocks of this size are too large for the lists that many allocators keep unmerged. A pool of
 * small blocks gets smaller ones. */
static void find_habits(Replay *replay, Habits *habits)
{
    uint64_t size = MIN(1500, replay->instance.heap.limit / 16);
    while (size > 8 && replay_reset(replay, START_FRESH) && !ask(replay, 3 * size).payload)
        size /= 2;
    habits->reuses = served_in_hole(replay, 1, size, true, size) > 0;
    habits->keeps_whole = served_in_hole(replay, 1, 3 * size, true, size / 3) == 1;
    habits->merges = served_in_hole(replay, IN_A_ROW, size, true, size * 3 / 2) > 0 &&
                     served_in_hole(replay, IN_A_ROW, size, false, size * 3 / 2) > 0;
    for (uint64_t rest = MOST_REST; habits->merges && rest > 0;
         rest -= MIN(rest, replay->plan->heap.align))
        habits->least_hole = splits_off(replay, size, rest) ? rest : habits->least_hole;
    habits->keeps_tail = keeps_tail(replay, size);
    habits->grows_in_place =
        stays_in_place(replay, size, false) && stays_in_place(replay, size, true);
}

/* The footprints stand even if the allocator then crashes in a free or a realloc. */
static _Noreturn void learn_in_child(Replay *replay, Learnt *learnt)
{
    Progress unseen = 0;
    facts_abandon();
    for (int number = 1; number < NSIG; number++)
        signal(number, number == SIGINT ? SIG_IGN : SIG_DFL);
    /* A slow allocator must still have time for the replays that follow. */
    const double timeout = replay->plan->process.timeout;
    const long limit_us =
        (long)(1e6 * (timeout > 0 ? MIN(timeout / 4, MOST_SECONDS) : MOST_SECONDS)) + 1;
    setitimer(ITIMER_REAL,
              &(struct itimerval){.it_value = {limit_us / 1000000, limit_us % 1000000}}, NULL);
    mute_output();
    replay->progress = &unseen;
    replay->experimenting = true;
    replay->ceiling = 0;
    choose_sizes(&replay->calls, learnt);
    measure_footprints(replay, learnt);
    learnt->is_whole = learnt->count > 0;
    if (learnt->is_whole && regions_are_seen(&replay->instance.regions))
        find_habits(replay, &learnt->habits);
    learnt->knows_habits = true;
    _exit(0);
}

void learn_habits(Replay *replay)
{
    Learnt *learnt =
        mmap(NULL, sizeof *learnt, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    replay->has_tried_learning = true;
    if (learnt == MAP_FAILED)
        return;
    const pid_t child = fork();
    if (child == 0)
        learn_in_child(replay, learnt);
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR) {
    }
    replay->learnt = learnt;
    if (!learnt->is_whole || learnt->count > MOST_FOOTPRINTS)
        forget_habits(replay);
    else if (learnt->habits.keeps_whole || learnt->habits.keeps_tail)
        origins_open(&replay->origins, replay->calls.op_count, learnt->habits.keeps_whole);
}

void prepare_estimates(Replay *replay)
{
    const Instance *instance = &replay->instance;
    if (!replay->has_tried_learning && !instance->backend.walk &&
        regions_are_seen(&instance->regions) && !replay->plan->check.verdict_only)
        learn_habits(replay);
}

void forget_habits(Replay *replay)
{
    if (replay->learnt)
        munmap(replay->learnt, sizeof *replay->learnt);
    replay->learnt = NULL;
    origins_close(&replay->origins);
}
