/* The time pass. It times replays in short turns, which mmsim hands out, so that the allocators
 * that it compares meet the machine in the same state. */
#include "sim/worker/passes/passes.h"
#include "sim/worker/passes/timer.h"

#include <math.h>
#include <unistd.h>

/* With a page fault for so many operations, the kernel's time is a large part of the whole. */
enum { OPS_FOR_A_COSTLY_FAULT = 500 };

enum { LOOP_TURNS = 3 };

void serve_turns(const Replay *replay, Laps *laps)
{
    const int baton = replay->instance.job->baton;
    warm_up(laps);
    for (char byte = 0; write(baton, &byte, 1) == 1 && read(baton, &byte, 1) == 1;)
        send_fact(&(Fact){FACT_TURN, .turn = take_turn(laps)});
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

static double loop_cost(Timer timer)
{
    timer.settles = false;
    timer.instance = &(Instance){.backend = {.call = idle_call, .call_all = api_call_all},
                                 .api = {.malloc = idle_malloc, .free = idle_free}};
    Laps laps = {timer_lap, .context = &timer};
    double least = INFINITY;
    for (size_t i = 0; i < LOOP_TURNS; i++)
        least = fmin(least, take_turn(&laps).ns);
    return least;
}

void time_pass(Replay *replay)
{
    if (replay->calls.thread_count > 0) {
        parallel_pass(replay);
        return;
    }
    const size_t ops = replay->calls.op_count;
    Timer timer = timer_open(replay);
    Laps laps = {timer_lap, &timer, .warms_slowly = timer.settles};
    serve_turns(replay, &laps);
    if (laps.last.page_faults > ops / OPS_FOR_A_COSTLY_FAULT)
        send_caveat(CAVEAT_PAGE_FAULTS, laps.last.page_faults);
    if (replay->plan->measure.loop_cost)
        send_figure(FIGURE_LOOP_NS, loop_cost(timer) / (double)ops);
    timer_close(&timer);
}
