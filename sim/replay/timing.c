/* The time pass and the latency pass: replays with nothing in them but the calls. */
#include "sim/base/bulk.h"
#include "sim/base/clock.h"
#include "sim/replay/replay.h"
#include "sim/replay/sampling.h"

#include <malloc.h>

enum { CLOCK_READINGS = 501, LATENCY_OPS = 200000, MOST_LATENCY_REPLAYS = 1000 };

static const double budget_ns = 60e6;
static const double loop_budget_ns = 3e6;

typedef struct {
    Op *ops;
    const Op *end;
    Instance *instance;
    void **payloads;            /* by slot; a freed one is stale, not cleared */
    VECTOR(uint32_t) leftovers; /* the slots that are live at the end */
    double clock_ns;
} Timer;

/* One loop for every allocator. It is compiled once for each calling convention, so that neither
 * kind pays for an adapter. Rare operations go the general way. */
static inline __attribute__((always_inline)) void run_ops(const Timer *timer, bool is_design)
{
    Instance *instance = timer->instance;
    MmsAllocator *allocator = &instance->allocator;
    const MmsDesign design = is_design ? *instance->config.design : (MmsDesign){0};
    const MallocApi api = instance->api;
    void **payloads = timer->payloads;
    const Op *end = timer->end;
    for (const Op *op = timer->ops; op < end; op++) {
        void **payload = &payloads[op->slot];
        if (op->kind == OP_MALLOC)
            *payload = is_design ? design.allocate(allocator, op->size) : api.malloc(op->size);
        else if (__builtin_expect(op->kind != OP_FREE || !*payload, 0))
            *payload = instance_call(instance, op, *payload);
        else if (is_design)
            design.release(allocator, *payload);
        else
            api.free(*payload);
    }
}

static __attribute__((noinline, aligned(64))) void run_design(const Timer *timer)
{
    run_ops(timer, true);
}

static __attribute__((noinline, aligned(64))) void run_api(const Timer *timer)
{
    run_ops(timer, false);
}

static void free_leftovers(const Timer *timer)
{
    for (size_t i = 0; !timer->instance->has_heap && i < timer->leftovers.count; i++)
        timer->instance->api.free(timer->payloads[timer->leftovers.items[i]]);
}

static Lap run_lap(void *context)
{
    const Timer *timer = context;
    const uint64_t begun = now_ns();
    instance_start(timer->instance, false);
    const uint64_t start = now_ns();
    (timer->instance->config.design ? run_design : run_api)(timer);
    const double timed = (double)(now_ns() - start);
    free_leftovers(timer);
    /* A trace of a dozen operations takes about as long as reading the clock does. */
    return (Lap){fmax(timed - timer->clock_ns, timed / 10), (double)(now_ns() - begun)};
}

/* The mean of the middle half, which is finer than the clock's own steps. */
static double clock_cost(void)
{
    double costs[CLOCK_READINGS];
    for (size_t i = 0; i < CLOCK_READINGS; i++) {
        const uint64_t start = now_ns();
        costs[i] = (double)(now_ns() - start);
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
    const Trace *trace = replay->trace;
    Timer timer = {.instance = &replay->instance, .clock_ns = clock_cost()};
    /* A forked worker inherits the trace in huge pages, and an executed one maps it in small ones.
     * With a copy, the loop costs every allocator the same. */
    timer.ops = bulk_map(trace->op_count, sizeof *timer.ops);
    timer.end = timer.ops + trace->op_count;
    memcpy(timer.ops, trace->ops, trace->op_count * sizeof *timer.ops);
    timer.payloads = bulk_map(trace->slot_count, sizeof *timer.payloads);
    bool *live = must_alloc(trace->slot_count, sizeof *live);
    for (size_t i = 0; i < trace->op_count; i++)
        live[trace->ops[i].slot] = trace->ops[i].kind != OP_FREE;
    for (uint32_t slot = 0; slot < trace->slot_count; slot++) {
        if (live[slot])
            PUSH(timer.leftovers, slot);
    }
    free(live);

    /* Pages stay warm between replays: in our heaps, and likewise in glibc's. */
    replay->instance.heap.keep_pages = true;
    if (!replay->instance.has_heap) {
        mallopt(M_TRIM_THRESHOLD, -1);
        mallopt(M_MMAP_MAX, 0);
    }
    return timer;
}

static void timer_free(Timer *timer)
{
    bulk_free(timer->ops);
    bulk_free(timer->payloads);
    free(timer->leftovers.items);
}

/* An allocator that does nothing, for the cost of the loop itself. */
static void *idle_malloc(size_t size)
{
    return (void *)(size | 1);
}

static void idle_free(void *payload)
{
    (void)payload;
}

static void *idle_realloc(void *payload, size_t size)
{
    (void)payload;
    return idle_malloc(size);
}

static void *idle_calloc(size_t count, size_t size)
{
    return idle_malloc(count * size);
}

void time_pass(Replay *replay)
{
    Figures *figures = &replay->outcome->figures;
    const double ops = (double)replay->trace->op_count;
    Timer timer = timer_start(replay);
    const Measurement measured = measure(run_lap, &timer, budget_ns);
    figures->ops_per_second = ops * 1e9 / fmax(measured.median, 0.1);
    figures->spread = measured.spread;
    figures->replays = (double)measured.replays;

    Instance idle = {.subject = replay->instance.subject,
                     .api = {idle_malloc, idle_free, idle_realloc, idle_calloc, NULL}};
    timer.instance = &idle;
    figures->loop_ns_per_op = measure(run_lap, &timer, loop_budget_ns).median / ops;
    timer_free(&timer);
}

void latency_pass(Replay *replay)
{
    const Trace *trace = replay->trace;
    const size_t replays = MIN(LATENCY_OPS / trace->op_count + 1, MOST_LATENCY_REPLAYS);
    size_t counts[OP_KINDS] = {0};
    double *times[OP_KINDS];
    for (size_t i = 0; i < trace->op_count; i++)
        counts[trace->ops[i].kind]++;
    for (size_t kind = 0; kind < OP_KINDS; kind++)
        times[kind] = must_alloc(counts[kind] * replays, sizeof(double));
    memset(counts, 0, sizeof counts);

    Timer timer = timer_start(replay);
    run_lap(&timer);
    for (size_t i = 0; i < replays && instance_start(timer.instance, false); i++) {
        for (const Op *op = timer.ops; op < timer.end; op++) {
            const uint64_t start = now_ns();
            timer.payloads[op->slot] = instance_call(timer.instance, op, timer.payloads[op->slot]);
            times[op->kind][counts[op->kind]++] = (double)(now_ns() - start);
        }
        free_leftovers(&timer);
    }
    replay->outcome->figures.clock_ns = timer.clock_ns;
    for (size_t kind = 0; kind < OP_KINDS; kind++) {
        const size_t count = counts[kind];
        sort_doubles(times[kind], count);
        if (count > 0)
            replay->outcome->figures.latency[kind] = (Percentiles){
                percentile(times[kind], count, 0.5), percentile(times[kind], count, 0.99),
                percentile(times[kind], count, 0.999), times[kind][count - 1]};
        free(times[kind]);
    }
    timer_free(&timer);
}
