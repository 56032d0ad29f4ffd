#include "sim/worker/passes/timer.h"

#include "sim/wire/percentile.h"
#include "sim/worker/passes/stopwatch.h"

#include <math.h>

enum { CLOCK_READINGS = 101, SETTLING_BYTES = 100 << 10, FEWEST_WATCHED_OPS = 1000 };

void timer_start_afresh(const Timer *timer)
{
    Instance *instance = timer->instance;
    if (instance->backend.start)
        instance->backend.start(instance, START_FRESH);
}

/* An allocator that cannot start afresh must get back what the trace has left. It may put off the
 * work of those frees, as glibc does until a large request comes. So one is made here, where that
 * work is not charged to the next replay. */
void timer_free_leftovers(const Timer *timer)
{
    Instance *instance = timer->instance;
    const Backend *backend = &instance->backend;
    const Op release = {.kind = OP_FREE};
    for (const uint32_t *slot = timer->leftovers; !backend->start && *slot; slot++)
        backend->call(instance, &release, timer->payloads[*slot]);
    if (timer->settles)
        backend->call(instance, &release,
                      backend->call(instance, &(Op){.size = SETTLING_BYTES}, NULL));
}

Lap timer_lap(void *context)
{
    const Timer *timer = context;
    const uint64_t begun = wall_ns();
    timer_start_afresh(timer);
    Stopwatch watch = {.plain = timer->plain_clock};
    *timer->progress = NEXT_LAP(*timer->progress);
    stopwatch_start(&watch);
    timer->instance->backend.call_all(timer->instance, timer->ops, timer->end, timer->payloads);
    const double timed = stopwatch_read(&watch);
    timer_free_leftovers(timer);
    /* A trace of a dozen operations takes about as long as reading the clock does. */
    return (Lap){fmax(timed - timer->clock_ns, timed / 10), (double)(wall_ns() - begun),
                 watch.page_faults};
}

/* This takes the mean of the middle half of the readings, which is finer than the clock's steps. */
static double clock_cost(bool plain)
{
    double costs[CLOCK_READINGS];
    for (size_t i = 0; i < CLOCK_READINGS; i++) {
        Stopwatch watch = {.plain = plain};
        stopwatch_start(&watch);
        costs[i] = stopwatch_read(&watch);
    }
    sort_doubles(costs, CLOCK_READINGS);
    double sum = 0;
    double count = 0;
    for (size_t i = CLOCK_READINGS / 4; i < CLOCK_READINGS * 3 / 4; i++, count++)
        sum += costs[i];
    return sum / count;
}

Timer timer_open(Replay *replay)
{
    const Calls *calls = &replay->calls;
    const bool uses_old_timing = replay->plan->measure.method == TIMING_OF_1_0;
    /* The system calls of the full stopwatch would disturb a very short replay. Such replays are
     * seldom interrupted, and the median leaves out those that are. */
    const bool plain = calls->op_count < FEWEST_WATCHED_OPS || uses_old_timing;
    const Timer timer = {.ops = calls->ops,
                         .end = calls->ops + calls->op_count,
                         .instance = &replay->instance,
                         .payloads = own_table(calls->slot_count, sizeof(void *)),
                         .leftovers = own_table(calls->slot_count, sizeof(uint32_t)),
                         .clock_ns = clock_cost(plain),
                         .plain_clock = plain,
                         .progress = replay->progress,
                         .settles = !replay->instance.backend.start && !uses_old_timing};
    bool *live = own_table(calls->slot_count, sizeof *live);
    for (const Op *op = timer.ops; op < timer.end; op++)
        live[op->slot] = op->kind != OP_FREE;
    for (uint32_t slot = 0, count = 0; slot < calls->slot_count; slot++) {
        if (live[slot])
            timer.leftovers[count++] = slot;
    }
    own_free(live);
    replay->instance.heap.keep_pages = true; /* The pages stay warm between replays. */
    return timer;
}

void timer_close(const Timer *timer)
{
    own_free(timer->payloads);
    own_free(timer->leftovers);
}
