/* The latency pass times each call by itself.
 *
 * An interruption by the kernel or by another program looks like one very slow call. But it strikes
 * a different call in each replay, while the allocator's own slow calls come again. So the replays
 * go in threes, and a call counts towards the maximum with the least of its three times. */
#include "sim/wire/clock.h"
#include "sim/wire/percentile.h"
#include "sim/worker/passes/passes.h"
#include "sim/worker/passes/timer.h"

#include <math.h>

enum { REPEATS = 3, WANTED_CALLS = 200000, MOST_ROUNDS = 333 };

/* The times of one kind of call, in nanoseconds. */
typedef struct {
    double *all;
    size_t count;
    double most_repeated;
} CallTimes;

/* Lowers each entry of `least` to that call's time in this replay. `kinds` may be NULL. */
static void time_each_call(const Timer *timer, double *least, CallTimes *kinds)
{
    Instance *instance = timer->instance;
    *timer->progress = NEXT_LAP(*timer->progress);
    timer_start_afresh(timer);
    for (const Op *op = timer->ops; op < timer->end; op++, least++) {
        void **payload = &timer->payloads[op->slot];
        const uint64_t start = wall_ns();
        *payload = instance->backend.call(instance, op, *payload);
        const double ns = (double)(wall_ns() - start);
        *least = MIN(*least, ns);
        if (kinds)
            kinds[op->kind].all[kinds[op->kind].count++] = ns;
    }
    timer_free_leftovers(timer);
}

/* The first replay of all warms up the pages, so the percentiles leave it out. */
static void time_round(const Timer *timer, bool is_first, double *least, CallTimes *kinds)
{
    const size_t count = (size_t)(timer->end - timer->ops);
    for (size_t i = 0; i < count; i++)
        least[i] = INFINITY;
    for (size_t repeat = 0; repeat < REPEATS; repeat++)
        time_each_call(timer, least, is_first && repeat == 0 ? NULL : kinds);
    for (size_t i = 0; i < count; i++) {
        double *most = &kinds[timer->ops[i].kind].most_repeated;
        *most = MAX(*most, least[i]);
    }
}

/* A system allocator does not start afresh, so its slow calls may move from one replay to the next.
 * A delay therefore also counts if it is too common for chance: if one call in a thousand has it,
 * and at least three calls. */
static Percentiles percentiles_of(CallTimes *times)
{
    double *ns = times->all;
    const size_t count = times->count;
    sort_doubles(ns, count);
    const double common = MIN(percentile(ns, count, 0.999), ns[count - MIN(count, REPEATS)]);
    const double most = MAX(times->most_repeated, common);
    return (Percentiles){MIN(percentile(ns, count, 0.5), most),
                         MIN(percentile(ns, count, 0.99), most),
                         MIN(percentile(ns, count, 0.999), most), most};
}

void latency_pass(Replay *replay)
{
    const Timer timer = timer_open(replay);
    const size_t op_count = replay->calls.op_count;
    const size_t rounds = MIN(WANTED_CALLS / REPEATS / op_count + 1, MOST_ROUNDS);
    size_t counts[OP_KINDS] = {0};
    CallTimes kinds[OP_KINDS];
    for (const Op *op = timer.ops; op < timer.end; op++)
        counts[op->kind]++;
    for (size_t kind = 0; kind < OP_KINDS; kind++)
        kinds[kind] =
            (CallTimes){.all = own_table(counts[kind] * rounds * REPEATS, sizeof(double))};
    double *least = own_table(op_count, sizeof *least);
    for (size_t round = 0; round < rounds; round++)
        time_round(&timer, round == 0, least, kinds);
    double left_out = 0;
    for (OpKind kind = OP_MALLOC; kind < OP_KINDS; kind++) {
        CallTimes *times = &kinds[kind];
        if (times->count > 0) {
            const Percentiles ns = percentiles_of(times);
            const double slowest = times->all[times->count - 1];
            left_out = MAX(left_out, slowest > ns.max ? slowest : 0);
            send_fact(&(Fact){FACT_LATENCY, .latency = {kind, ns}});
        }
        own_free(times->all);
    }
    send_figure(FIGURE_CLOCK_NS, timer.clock_ns);
    send_figure(FIGURE_LATENCY_LEFT_OUT, left_out);
    own_free(least);
    timer_close(&timer);
}
