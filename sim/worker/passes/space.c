/* The space pass: where the heap's bytes go, at the peak and over time. */
#include "sim/worker/passes/frames.h"
#include "sim/worker/passes/passes.h"
#include "sim/worker/passes/schedule.h"
#include "sim/worker/passes/survey.h"
#include "sim/worker/passes/views.h"

#include <math.h>

static double waste(uint64_t heap, uint64_t live)
{
    return live ? ((double)heap - (double)live) / (double)live : NAN;
}

static __attribute__((noinline)) void send_peak(Replay *replay, FreeSizes *sizes)
{
    const Sample peak = count_free_sizes(replay, sizes);
    const uint64_t extent = surveyed_extent(replay);
    if (peak.padding > extent || peak.metadata > extent) {
        replay_fail(replay, (Fault){.kind = FAULT_WRONG_WALK});
        return;
    }
    send_fact(&(Fact){FACT_PEAK, .sample = peak});
    send_figure(FIGURE_WASTE_AT_PEAK_LIVE, waste(peak.heap, peak.live));
}

static void send_totals(const Replay *replay, double average_waste)
{
    const uint64_t peak_heap = replay->instance.heap.peak;
    const uint64_t peak_live = replay->calls.peak_live;
    const MmsCounters *counters = &replay->instance.allocator.counters;
    send_figure(FIGURE_PEAK_HEAP, (double)peak_heap);
    send_figure(FIGURE_UTILIZATION, peak_heap ? (double)peak_live / (double)peak_heap : NAN);
    send_figure(FIGURE_AVERAGE_WASTE, average_waste);
    send_figure(FIGURE_WASTE_PEAK_TO_PEAK, waste(peak_heap, peak_live));
    if (replay->instance.backend.counts_work) {
        send_figure(FIGURE_SEARCHES, (double)counters->searches);
        send_figure(FIGURE_EXAMINED, (double)counters->examined);
        send_figure(FIGURE_SPLITS, (double)counters->splits);
        send_figure(FIGURE_MERGES, (double)counters->merges);
    }
}

/* After a fault, the samples and frames still go up to it, but there are no figures. */
void space_pass(Replay *replay, const Checked *checked)
{
    const ViewPlan *views = &replay->plan->views;
    const bool whole = replay->fault == FAULT_NONE;
    replay->instance.heap.keep_pages = true; /* The check pass has faulted them in already. */
    if ((!whole && views->samples == 0 && views->frames == 0) ||
        !replay_start(replay, START_COUNTING))
        return;
    const uint64_t map_bytes =
        replay->instance.shows_whole_pools ? replay->instance.heap.limit : checked->peak_heap;
    Fact sizes = {FACT_FREE_SIZES, .free_sizes.map_bytes = map_bytes};
    Schedule samples = make_schedule(&replay->calls, checked, views->samples);
    Schedule frames = make_schedule(&replay->calls, checked, views->frames);
    const uint64_t moment =
        checked->ops_passed < replay->calls.op_count ? checked->ops_passed : views->moment;
    Frames lists = frames_open(replay);
    double waste_sum = 0;
    double waste_count = 0;
    for (size_t op = 1; op <= checked->ops_passed; op++) {
        replay_step(replay, op - 1);
        const uint64_t heap = mms_heap_footprint(&replay->instance.heap);
        waste_sum += replay->live ? waste(heap, replay->live) : 0;
        waste_count += replay->live > 0;
        if (whole && op == replay->calls.peak_op)
            send_peak(replay, &sizes.free_sizes);
        if (whole && op == checked->peak_heap_op)
            send_figure(FIGURE_WASTE_AT_PEAK_HEAP, waste(checked->peak_heap, replay->live));
        if (is_due(&samples, op))
            send_sample(replay, map_bytes);
        if (views->map && op == moment)
            send_slices(replay);
        if (is_due(&frames, op))
            send_frame(replay, op == moment ? views->moment_blocks : views->frame_blocks, &lists);
    }
    if (views->map)
        send_fact(&sizes);
    if (replay->fault == FAULT_NONE)
        send_totals(replay, waste_count > 0 ? waste_sum / waste_count : NAN);
    own_free(samples.ops);
    own_free(frames.ops);
    frames_close(&lists);
}
