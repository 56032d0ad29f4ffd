/* The space pass: where the heap's bytes go, at the peak and over time. */
#include "sim/worker/passes/space.h"

#include "sim/worker/passes/habits.h"
#include "sim/worker/passes/heap_views.h"
#include "sim/worker/passes/pattern.h"
#include "sim/worker/passes/schedule.h"
#include "sim/worker/passes/survey.h"
#include "sim/worker/passes/views.h"

#include <math.h>

void space_note_peak(Space *space, Replay *replay)
{
    const Sample peak = count_free_sizes(replay, &space->free_sizes);
    const uint64_t extent = surveyed_extent(replay);
    if (peak.padding > extent || peak.metadata > extent)
        replay_fail(replay, (Fault){.kind = FAULT_WRONG_WALK});
    else
        space->peak = peak;
}

void space_send(const Space *space, const Replay *replay, const Checked *checked)
{
    const uint64_t peak_heap = replay->instance.heap.peak;
    const uint64_t peak_live = replay->calls.peak_live;
    const MmsCounters *counters = &replay->instance.allocator.counters;
    if (space->peak.op > 0) {
        send_fact(&(Fact){FACT_PEAK, .sample = space->peak});
        send_figure(FIGURE_WASTE_AT_PEAK_LIVE, waste(space->peak.heap, space->peak.live));
    }
    if (checked->peak_heap_op > 0)
        send_figure(FIGURE_WASTE_AT_PEAK_HEAP,
                    waste(checked->peak_heap, checked->live_at_peak_heap));
    send_figure(FIGURE_PEAK_HEAP, (double)peak_heap);
    send_figure(FIGURE_UTILIZATION, peak_heap ? (double)peak_live / (double)peak_heap : NAN);
    send_figure(FIGURE_AVERAGE_WASTE,
                space->waste_count > 0 ? space->waste_sum / (double)space->waste_count : NAN);
    send_figure(FIGURE_WASTE_PEAK_TO_PEAK, waste(peak_heap, peak_live));
    if (replay->instance.backend.counts_work) {
        send_figure(FIGURE_SEARCHES, (double)counters->searches);
        send_figure(FIGURE_EXAMINED, (double)counters->examined);
        send_figure(FIGURE_SPLITS, (double)counters->splits);
        send_figure(FIGURE_MERGES, (double)counters->merges);
    }
}

/* After a fault, and in a test, there are samples and heap views but no figures. */
void space_pass(Replay *replay, const Checked *checked)
{
    const ViewPlan *views = &replay->plan->views;
    const bool whole = replay->fault == FAULT_NONE && !replay->calls.is_test;
    replay->instance.heap.keep_pages = true; /* The check pass has faulted them in already. */
    if (!whole && views->samples == 0 && views->heap_views == 0)
        return;
    prepare_estimates(replay);
    if (!replay_start(replay, START_COUNTING))
        return;
    const uint64_t map_bytes =
        replay->instance.regions.shown_whole ? replay->instance.heap.limit : checked->peak_heap;
    Space space = {.free_sizes.map_bytes = map_bytes};
    Schedule samples = make_schedule(&replay->calls, checked, views->samples);
    Schedule heap_views = make_schedule(&replay->calls, checked, views->heap_views);
    /* With --keep-going, the replay goes on past its first failure. */
    const uint64_t moment = replay->fault == FAULT_OUT_OF_MEMORY           ? replay->refusal.index
                            : checked->ops_passed < replay->calls.op_count ? checked->ops_passed
                                                                           : views->moment;
    ViewLists lists = heap_views_open(replay);
    for (size_t op = 1; op <= checked->ops_passed; op++) {
        char *payload = replay_step(replay, op - 1);
        if (payload && checked->patterns_up_to)
            pattern_write(payload,
                          &(Pattern){op, replay->calls.ops[op - 1].size, checked->patterns_up_to});
        if (whole)
            space_note(&space, replay, op);
        if (is_due(&samples, op))
            send_sample(replay, map_bytes);
        if (views->map && op == moment)
            send_slices(replay);
        const bool is_linked = op == moment || op == views->ranked_moment ||
                               (views->links_peak_heap && op == checked->peak_heap_op);
        if (is_due(&heap_views, op) || (is_linked && views->heap_views > 0))
            send_heap_view(replay, is_linked ? views->moment_blocks : views->view_blocks, &lists);
    }
    if (views->map)
        send_fact(&(Fact){FACT_FREE_SIZES, .free_sizes = space.free_sizes});
    if (whole && replay->fault == FAULT_NONE)
        space_send(&space, replay, checked);
    own_free(samples.ops);
    own_free(heap_views.ops);
    heap_views_close(&lists);
}
