/* The time pass and the latency pass: replays with nothing in them but the calls. */
#include "sim/worker/passes/passes.h"
#include "sim/worker/passes/sampling.h"
#include "sim/worker/passes/stopwatch.h"

#include <math.h>

enum {
    CLOCK_READINGS = 501,
    LATENCY_OPS = 200000,
    MOST_LATENCY_REPLAYS = 1000,
    SETTLING_BYTES = 100 << 10,
    FEWEST_WATCHED_OPS = 1000
};

static const double budget_ns = 60e6;
static const double loop_budget_ns = 3e6;

typedef struct {
    Op *ops;
    const Op *end;
    Instance *instance;
    void **payloads;     /* by slot; the entry of a freed block is left as it was */
    uint32_t *leftovers; /* the slots that are live at the end, followed by NULL_SLOT */
    double clock_ns;
    bool plain_clock;
    Progress *progress;
    bool settles; /* see free_leftovers */
} Timer;

static bool start_afresh(Instance *instance)
{
    return !instance->backend.start || instance->backend.start(instance, START_FRESH);
}

/* An allocator that cannot start afresh must get back what the trace has left. It may put off the
 * work of those frees, as glibc does until a large request comes. So one is made here, where that
 * work is not charged to the next replay. */
static void free_leftovers(const Timer *timer)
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

static Lap run_lap(void *context)
{
    const Timer *timer = context;
    const uint64_t begun = wall_ns();
    start_afresh(timer->instance);
    Stopwatch watch = {.plain = timer->plain_clock};
    *timer->progress = NEXT_LAP(*timer->progress);
    stopwatch_start(&watch);
    timer->instance->backend.call_all(timer->instance, timer->ops, timer->end, timer->payloads);
    const double timed = stopwatch_read(&watch);
    free_leftovers(timer);
    /* A trace of a dozen operations takes about as long as reading the clock does. */
    return (Lap){fmax(timed - timer->clock_ns, timed / 10), (double)(wall_ns() - begun),
                 watch.took_pages && timer->settles};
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

static Timer timer_start(Replay *replay)
{
    const Calls *calls = &replay->calls;
    /* The system calls of the full stopwatch would disturb a very short replay. Such replays are
     * seldom interrupted, and the median leaves out those that are. */
    const bool plain =
        calls->op_count < FEWEST_WATCHED_OPS || replay->plan->measure.method == TIMING_OF_1_0;
    /* A forked worker and an executed one hold the trace in different kinds of pages. With a copy
     * of it, the loop costs every allocator the same. */
    Timer timer = {.ops = own_table(calls->op_count, sizeof(Op)),
                   .instance = &replay->instance,
                   .payloads = own_table(calls->slot_count, sizeof(void *)),
                   .leftovers = own_table(calls->slot_count, sizeof(uint32_t)),
                   .clock_ns = clock_cost(plain),
                   .plain_clock = plain,
                   .progress = replay->progress,
                   .settles = !replay->instance.backend.start &&
                              replay->plan->measure.method != TIMING_OF_1_0};
    timer.end = mempcpy(timer.ops, calls->ops, calls->op_count * sizeof(Op));
    bool *live = own_table(calls->slot_count, sizeof *live);
    for (const Op *op = timer.ops; op < timer.end; op++)
        live[op->slot] = op->kind != OP_FREE;
    for (uint32_t slot = 0, count = 0; slot < calls->slot_count; slot++) {
        if (live[slot])
            timer.leftovers[count++] = slot;
    }
    own_free(live);

    replay->instance.ops = timer.ops;
    replay->instance.heap.keep_pages = true; /* The pages stay warm between replays. */
    return timer;
}

/* These make an allocator that does nothing, to measure the cost of the loop itself. */
static void *idle_malloc(size_t size)
{
    return (void *)(size | 1);
}

static void idle_free(void *payload)
{
    (void)payload;
}

static void *idle_call(Instance *instance, const Op *op, void *old)
{
    (void)instance;
    return op->kind == OP_FREE ? old : idle_malloc((size_t)op->size);
}

static void time_pass(Timer timer, double ops)
{
    const Measurement measured = measure(run_lap, &timer, budget_ns);
    send_figure(FIGURE_OPS_PER_SECOND, ops * 1e9 / fmax(measured.median, 0.1));
    send_figure(FIGURE_SPREAD, measured.spread);
    send_figure(FIGURE_REPLAYS, (double)measured.replays);
    timer.settles = false;
    timer.instance = &(Instance){.backend = {.call = idle_call, .call_all = api_call_all},
                                 .api = {.malloc = idle_malloc, .free = idle_free}};
    /* The loop is a part of every replay, so a higher figure could only be noise. */
    send_figure(FIGURE_LOOP_NS,
                fmin(measure(run_lap, &timer, loop_budget_ns).median, measured.median) / ops);
}

static void latency_pass(Timer timer, size_t op_count)
{
    Instance *instance = timer.instance;
    const size_t replays = MIN(LATENCY_OPS / op_count + 1, MOST_LATENCY_REPLAYS);
    size_t counts[OP_KINDS] = {0};
    double *times[OP_KINDS];
    for (const Op *op = timer.ops; op < timer.end; op++)
        counts[op->kind]++;
    for (size_t kind = 0; kind < OP_KINDS; kind++)
        times[kind] = own_table(counts[kind] * replays, sizeof(double));
    memset(counts, 0, sizeof counts);
    run_lap(&timer);
    for (size_t i = 0; i < replays && start_afresh(instance); i++) {
        for (const Op *op = timer.ops; op < timer.end; op++) {
            void **payload = &timer.payloads[op->slot];
            const uint64_t start = wall_ns();
            *payload = instance->backend.call(instance, op, *payload);
            times[op->kind][counts[op->kind]++] = (double)(wall_ns() - start);
        }
        free_leftovers(&timer);
    }
    send_figure(FIGURE_CLOCK_NS, timer.clock_ns);
    for (OpKind kind = OP_MALLOC; kind < OP_KINDS; kind++) {
        double *ns = times[kind];
        const size_t count = counts[kind];
        sort_doubles(ns, count);
        if (count > 0)
            send_fact(&(Fact){FACT_LATENCY,
                              .latency = {kind,
                                          {percentile(ns, count, 0.5), percentile(ns, count, 0.99),
                                           percentile(ns, count, 0.999), ns[count - 1]}}});
        own_free(ns);
    }
}

void time_stage(Replay *replay)
{
    const Timer timer = timer_start(replay);
    if (replay->plan->measure.timing && replay->calls.thread_count > 0)
        parallel_pass(replay);
    else if (replay->plan->measure.timing)
        time_pass(timer, (double)replay->calls.op_count);
    if (replay->plan->measure.latency)
        latency_pass(timer, replay->calls.op_count);
    own_free(timer.ops);
    own_free(timer.payloads);
    own_free(timer.leftovers);
}
