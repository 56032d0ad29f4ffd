/* The parallel pass: throughput with the trace's threads running freely. A thread waits only for a
 * block that another has yet to allocate.
 *
 * Threads that were never alive together share a lane, and each lane is one real thread. So no
 * thread is started while the clock runs, and no more of them compete than did in the program. */
#include "sim/wire/clock.h"
#include "sim/worker/passes/passes.h"
#include "sim/worker/passes/threads.h"

#include <sched.h>
#include <stdatomic.h>

enum { SPINS_BEFORE_YIELDING = 200 };

/* A call whose result is NULL leaves this, since NULL itself means "not made yet". */
static char no_block;

/* Threads that run freely would use a slot out of turn, so each call keeps its own result. */
typedef struct {
    void *_Atomic result;
    uint32_t op : 31;
    bool is_left : 1; /* its block is still live at the end */
    uint32_t source;  /* the step that made the block which it acts on; step 0 is unused */
} Step;

typedef struct Race Race;

typedef struct {
    Race *race;
    pthread_t thread;
    size_t first_step, step_count;
    Instance copy; /* of an allocator that needs no lock, so that the lanes share no state */
    uint64_t began, ended;
} Lane;

struct Race {
    Replay *replay;
    Step *steps; /* in the order of their lanes */
    Lane *lanes;
    size_t lane_count;
    pthread_mutex_t lock;
    pthread_barrier_t barrier; /* the lanes and the main thread meet before and after each lap */
    atomic_size_t arrived;
    bool is_over;
    bool any_refused;
};

/* Returns the lane of each thread, counted from 1. */
static uint32_t *assign_lanes(const Calls *calls, size_t *lane_count)
{
    uint32_t *lanes = own_table((size_t)calls->thread_count + 1, sizeof *lanes);
    uint32_t *vacant = own_table(calls->end_count + 1, sizeof *vacant);
    size_t vacancies = 0;
    for (size_t i = 0, end = 0; i < calls->op_count; i++) {
        for (; end < calls->end_count && calls->ends[end].op <= i; end++) {
            vacant[vacancies] = lanes[calls->ends[end].thread];
            vacancies += vacant[vacancies] != 0;
        }
        uint32_t *lane = &lanes[calls->threads[i]];
        if (*lane == 0)
            *lane = vacancies > 0 ? vacant[--vacancies] : (uint32_t)(*lane_count += 1);
    }
    own_free(vacant);
    return lanes;
}

static void lay_out_steps(Race *race)
{
    const Calls *calls = &race->replay->calls;
    uint32_t *lane_of = assign_lanes(calls, &race->lane_count);
    uint32_t *makers = own_table(calls->slot_count, sizeof *makers);
    race->lanes = own_table(race->lane_count, sizeof(Lane));
    race->steps = own_table(calls->op_count + 1, sizeof(Step));
    for (size_t i = 0; i < calls->op_count; i++)
        race->lanes[lane_of[calls->threads[i]] - 1].step_count++;
    for (size_t i = 0, first = 1; i < race->lane_count; i++) {
        race->lanes[i].first_step = first;
        first += race->lanes[i].step_count;
        race->lanes[i].step_count = 0;
    }
    for (size_t i = 0; i < calls->op_count; i++) {
        const Op *op = &calls->ops[i];
        Lane *lane = &race->lanes[lane_of[calls->threads[i]] - 1];
        const size_t step = lane->first_step + lane->step_count++;
        race->steps[step].op = i & INT32_MAX;
        race->steps[step].source = makers[op->slot];
        makers[op->slot] = op->kind == OP_FREE ? 0 : (uint32_t)step;
    }
    for (size_t slot = 0; slot < calls->slot_count; slot++)
        race->steps[makers[slot]].is_left = true;
    own_free(makers);
    own_free(lane_of);
}

static void *await_block(Step *maker)
{
    for (unsigned spins = 0;; spins++) {
        void *block = atomic_load_explicit(&maker->result, memory_order_acquire);
        if (block)
            return block == &no_block ? NULL : block;
        if (spins >= SPINS_BEFORE_YIELDING)
            sched_yield();
    }
}

static void *call_under_lock(Race *race, const Step *step, void *old)
{
    Instance *instance = &race->replay->instance;
    const Op *op = &instance->ops[step->op];
    pthread_mutex_lock(&race->lock);
    if (instance->sizes && old)
        instance->sizes[op->slot] = (size_t)instance->ops[race->steps[step->source].op].size;
    void *result = instance->backend.call(instance, op, old);
    pthread_mutex_unlock(&race->lock);
    return result;
}

static void *run_lane(void *argument)
{
    Lane *lane = argument;
    Race *race = lane->race;
    Instance *copy = &lane->copy;
    Step *const first = race->steps + lane->first_step;
    while (pthread_barrier_wait(&race->barrier), !race->is_over) {
        /* Threads leave a barrier one by one, so they gather again before the clock starts. */
        for (race->arrived++; race->arrived < race->lane_count;)
            sched_yield();
        lane->began = wall_ns();
        for (Step *step = first; step < first + lane->step_count; step++) {
            void *old = step->source ? await_block(&race->steps[step->source]) : NULL;
            void *result = copy->backend.thread_safe
                               ? copy->backend.call(copy, &copy->ops[step->op], old)
                               : call_under_lock(race, step, old);
            atomic_store_explicit(&step->result, result ? result : &no_block, memory_order_release);
        }
        lane->ended = wall_ns();
        pthread_barrier_wait(&race->barrier);
    }
    return NULL;
}

/* Frees what an allocator that cannot start afresh was left with, and forgets the results. */
static void clear_steps(Race *race)
{
    Instance *instance = &race->replay->instance;
    for (Step *step = race->steps + 1; step <= race->steps + race->replay->calls.op_count; step++) {
        void *result = atomic_load_explicit(&step->result, memory_order_relaxed);
        const Op *op = &instance->ops[step->op];
        race->any_refused |= result == &no_block && op->kind != OP_FREE && op->size > 0;
        if (step->is_left && result != &no_block && !instance->backend.start)
            instance->backend.call(instance, &(Op){.kind = OP_FREE}, result);
        atomic_store_explicit(&step->result, NULL, memory_order_relaxed);
    }
}

static Lap run_lap(void *context)
{
    Race *race = context;
    Instance *instance = &race->replay->instance;
    const uint64_t begun = wall_ns();
    if (instance->backend.start)
        instance->backend.start(instance, START_FRESH);
    *race->replay->progress = NEXT_LAP(*race->replay->progress);
    race->arrived = 0;
    pthread_barrier_wait(&race->barrier);
    pthread_barrier_wait(&race->barrier);
    uint64_t first = UINT64_MAX;
    uint64_t last = 0;
    for (size_t i = 0; i < race->lane_count; i++) {
        first = MIN(first, race->lanes[i].began);
        last = MAX(last, race->lanes[i].ended);
    }
    clear_steps(race);
    return (Lap){(double)(last - first), (double)(wall_ns() - begun), 0};
}

/* A program makes its first call before it has a second thread, and allocators rely on that to set
 * themselves up. Our own calls may have gone to another malloc, so this one may still be unused. */
static void make_first_call(Instance *instance)
{
    void *block = instance->backend.call(instance, &(Op){.size = 1}, NULL);
    instance->backend.call(instance, &(Op){.kind = OP_FREE}, block);
}

void parallel_pass(Replay *replay)
{
    Race race = {.replay = replay, .lock = PTHREAD_MUTEX_INITIALIZER};
    lay_out_steps(&race);
    replay->instance.heap.keep_pages = true;
    if (replay->instance.backend.thread_safe)
        make_first_call(&replay->instance);
    pthread_barrier_init(&race.barrier, NULL, (unsigned)race.lane_count + 1);
    for (Lane *lane = race.lanes; lane < race.lanes + race.lane_count; lane++) {
        lane->race = &race;
        lane->copy = replay->instance;
        lane->thread = thread_start(run_lane, lane);
    }
    serve_turns(replay, &(Laps){run_lap, .context = &race});
    race.is_over = true;
    pthread_barrier_wait(&race.barrier);
    for (size_t i = 0; i < race.lane_count; i++)
        pthread_join(race.lanes[i].thread, NULL);
    send_caveat(CAVEAT_THREADS_AT_ONCE, race.lane_count);
    if (race.any_refused)
        send_caveat(CAVEAT_REFUSED_IN_PARALLEL, 0);
    own_free(race.lanes);
    own_free(race.steps);
}
