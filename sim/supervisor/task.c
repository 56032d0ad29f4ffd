#include "sim/supervisor/task.h"

#include "sim/base/machine.h"
#include "sim/base/units.h"
#include "sim/explain/explain.h"
#include "sim/subject/peers.h"
#include "sim/supervisor/heap_views.h"
#include "sim/supervisor/threading.h"
#include "sim/trace/profile.h"
#include "sim/wire/wire.h"

#include <inttypes.h>
#include <stdio.h>

static char *heap_name(MmsHeapKind kind, const Task *task)
{
    if (subject_owns_memory(task->subject))
        return must_copy("own");
    const HeapPlan *heap = &task->plan.heap;
    char banks[MOST_BANKS * 24] = "";
    for (size_t i = 0; i < heap->bank_count; i++)
        snprintf(banks + strlen(banks), sizeof banks - strlen(banks), "%s%" PRIu64, i ? "+" : "",
                 heap->banks[i]);
    if (heap->bank_count > 0)
        return must_format("arena:%s", banks);
    if (kind == MMS_HEAP_ARENA)
        return must_format("arena:%" PRIu64, task->plan.heap.limit);
    return must_copy(kind == MMS_HEAP_SBRK ? "sbrk" : "mmap");
}

/* An init function may take its size as an int. */
static uint64_t largest_buffer(const Task *task)
{
    const uint64_t most =
        task->subject->code.most_buffer
            ? task->subject->code.most_buffer
            : MAX(UINT64_C(1) << 30, MIN(task->trace->peak_live, UINT64_MAX / 8) * 4);
    return MIN(most, task->plan.heap.limit);
}

/* Some allocators clear all of their buffer, so it starts no larger than the trace may need. */
static uint64_t first_buffer(const Task *task)
{
    const Trace *trace = task->trace;
    uint64_t size = 64 << 10;
    while (size < largest_buffer(task) &&
           size / 2 < MIN(trace->peak_live, UINT64_MAX / 2) + UINT64_C(32) * trace->slot_count)
        size *= 2;
    return MIN(size, largest_buffer(task));
}

/* What a test keeps live depends on what the allocator refuses, so no figure could be compared. */
static const Plan *measure_nothing(Task *task)
{
    task->plan.measure = (MeasurePlan){.method = task->plan.measure.method};
    PUSH(task->notices,
         must_format("%s has \"may_fail\" or \"no_memory\", so it is checked but not measured",
                     task->trace->path));
    return &task->plan;
}

/* Keeps what is needed to compare the resident bytes with those of the real program. */
static void note_recording(Task *task)
{
    enum { LONGER_THAN_TIMERS_MS = 1000 };
    const Trace *trace = task->trace;
    const MeasurePlan *measure = &task->plan.measure;
    const Peer *peer = subject_owns_memory(task->subject) ? peer_named(task->subject->name) : NULL;
    Result *result = &task->result;
    result->recorded = must_alloc(1, sizeof *result->recorded);
    *result->recorded = trace->recorded;
    if (*trace->recorded.allocator)
        result->recorded_allocator = must_copy(trace->recorded.allocator);
    if (trace->recorded.growth > 0)
        result->figures.recorded_resident = (double)trace->recorded.growth;
    result->ignores_threads = measure->threads == THREADS_ONE && count_threads(trace) > 1;
    result->outruns_timer =
        peer && peer->has_timer && !measure->paced && trace->op_count > 0 &&
        trace_column(trace, COLUMN_TIME, trace->op_count - 1) > LONGER_THAN_TIMERS_MS;
}

Task task_make(const Trace *trace, const Subject *subject, const Plan *plan)
{
    Task task = {.trace = trace, .subject = subject, .plan = *plan};
    subject_adapt_plan(subject, &task.plan);
    if (trace->is_test)
        plan = measure_nothing(&task);
    if (subject->emulated &&
        (plan->measure.timing > task.plan.measure.timing || plan->measure.resident ||
         plan->measure.cold || plan->measure.latency))
        PUSH(task.notices, must_format("--target %s runs under an emulator here, so neither speed "
                                       "nor resident bytes are measured",
                                       target_name(subject->build.target)));
    if (subject->emulated && plan->measure.instructions)
        PUSH(task.notices,
             must_format("--target %s runs under an emulator here, so instructions are not counted",
                         target_name(subject->build.target)));
    if (!plan->heap.buffer)
        task.plan.heap.buffer = first_buffer(&task);
    plan = &task.plan;
    /* Resident bytes vary from run to run, so by default they come only with timing or samples. */
    task.plan.measure.resident |=
        subject_owns_memory(subject) && !trace->is_test &&
        (plan->measure.timing || plan->views.samples > 0 || plan->measure.some_figure);
    if ((task.plan.measure.resident || plan->measure.cold) &&
        trace->peak_live > machine_memory() / 4) {
        task.plan.measure.resident = task.plan.measure.cold = false;
        PUSH(task.notices, must_format("%s: resident bytes and cold speed are not measured, as its "
                                       "live bytes would fill over a quarter of the memory",
                                       trace->path));
    }
    settle_threads(trace, subject, &task.plan, &task.notices);
    task.result = (Result){
        .trace = must_copy(trace->path),
        .allocator = must_copy(subject->name),
        .heap = heap_name(plan->heap.kind, &task),
        .align = plan->heap.align,
        .align_is_chosen = !plan->heap.align_is_given && subject_alignment(subject),
        .target = must_copy(target_name(subject->build.target)),
        .threads = must_copy(thread_mode_name(plan->measure.threads)),
        .behind_lock = plan->measure.threads == THREADS_PARALLEL && !subject_owns_memory(subject),
        .emulated = subject->emulated,
        .weight = trace->weight,
        .ops = trace->op_count,
        .peak_live = trace->peak_live,
        .figures = no_figures()};
    task.result.figures.ceiling = trace_ceiling(trace, plan->heap.align);
    if (plan->measure.resident)
        note_recording(&task);
    return task;
}

bool task_can_afford(const Task *task, double seconds)
{
    const double timeout = task->plan.process.timeout;
    return timeout == 0 || task->seconds + 3 * seconds < 0.9 * timeout;
}

static int compare_ops(const void *a, const void *b)
{
    return (*(const size_t *)a > *(const size_t *)b) - (*(const size_t *)a < *(const size_t *)b);
}

bool task_was_refused(const Task *task, size_t index)
{
    return task->refused.count > 0 && bsearch(&(size_t){index + 1}, task->refused.items,
                                              task->refused.count, sizeof index, compare_ops);
}

void task_free(Task *task)
{
    free(task->turns.items);
    result_free(&task->result);
    strings_free(&task->notices);
    free(task->arenas.items);
    free(task->refused.items);
    free(task->printed);
}

bool task_enlarge_buffer(Task *task)
{
    if (task->result.status != STATUS_OUT_OF_MEMORY || task->plan.heap.kind == MMS_HEAP_ARENA ||
        (task->fault.op && task->trace->ops[task->fault.op - 1].terms & NO_MEMORY) ||
        task->subject->spec.user.init_takes == TAKES_NOTHING ||
        task->plan.heap.buffer >= largest_buffer(task))
        return false;
    Plan plan = task->plan;
    plan.heap.buffer = MIN(4 * plan.heap.buffer, largest_buffer(task));
    const Task larger = task_make(task->trace, task->subject, &plan);
    task_free(task);
    *task = larger;
    return true;
}

static void take_opened(Task *task, const Opened *opened)
{
    Result *result = &task->result;
    const Plan *plan = &task->plan;
    const bool owns_memory = subject_owns_memory(task->subject);
    free(result->heap);
    result->heap = heap_name(opened->heap, task);
    task->offers = opened->offers;
    result->estimated = !owns_memory && !opened->walks;
    if (owns_memory)
        result->library = must_copy(opened->library);
    if (*task->subject->spec.design && opened->heap != plan->heap.kind && !plan->heap.low)
        PUSH(task->notices, must_copy("the program break cannot be moved here; using --heap mmap"));
    if (owns_memory && !plan->views.map &&
        (plan->heap.kind == MMS_HEAP_ARENA || plan->views.heap_views == EVERY_STEP))
        PUSH(task->notices, must_format("%s manages its own memory, so --steps cannot show its "
                                        "blocks, and an arena limits only its live bytes",
                                        result->allocator));
}

static void take_figure(Task *task, FigureId id, double value)
{
    Figures *figures = &task->result.figures;
    double *const places[FIGURES] = {
        [FIGURE_PEAK_HEAP] = &figures->peak_heap,
        [FIGURE_UTILIZATION] = &figures->utilization,
        [FIGURE_FAILED_REQUESTS] = &figures->failed_requests,
        [FIGURE_AVERAGE_WASTE] = &figures->fragmentation.average,
        [FIGURE_WASTE_AT_PEAK_LIVE] = &figures->fragmentation.at_peak_live,
        [FIGURE_WASTE_AT_PEAK_HEAP] = &figures->fragmentation.at_peak_heap,
        [FIGURE_WASTE_PEAK_TO_PEAK] = &figures->fragmentation.peak_to_peak,
        [FIGURE_SEARCHES] = &figures->work.searches,
        [FIGURE_EXAMINED] = &figures->work.examined,
        [FIGURE_SPLITS] = &figures->work.splits,
        [FIGURE_MERGES] = &figures->work.merges,
        [FIGURE_PEAK_RESIDENT] = &figures->peak_resident,
        [FIGURE_FINAL_RESIDENT] = &figures->final_resident,
        [FIGURE_STARTUP_RESIDENT] = &figures->startup_resident,
        [FIGURE_LOOP_NS] = &figures->loop_ns_per_op,
        [FIGURE_CLOCK_NS] = &figures->clock_ns,
        [FIGURE_LATENCY_LEFT_OUT] = &figures->latency_left_out};
    if (id == FIGURE_PEAK_RESIDENT)
        figures->peak_resident_low = fmin(figures->peak_resident_low, value);
    /* Resident bytes may be measured several times, and the highest count. */
    const bool is_resident = id == FIGURE_PEAK_RESIDENT || id == FIGURE_FINAL_RESIDENT;
    *places[id] = is_resident ? fmax(*places[id], value) : value;
}

static void take_caveat(Task *task, CaveatId id, uint64_t count)
{
    if (id == CAVEAT_REFUSED_IN_PARALLEL)
        task->turns.count = 0;
    if (id == CAVEAT_THREADS_AT_ONCE)
        note_threads_at_once(task->trace, (size_t)MIN(count, UINT32_MAX), &task->notices);
    else if (id == CAVEAT_REFUSED_IN_PARALLEL)
        PUSH(task->notices, must_format("%s on %s: some threads ran ahead of the others and filled "
                                        "the heap, so no speed is given",
                                        task->trace->path, task->subject->name));
    else if (id == CAVEAT_ALIGNMENT_IGNORED)
        PUSH(task->notices,
             must_format("%s has no aligned allocation, so such requests go to its malloc",
                         task->subject->name));
    else if (id == CAVEAT_UNUSED_BANK)
        PUSH(task->notices,
             must_format("%s leaves a bank of %s unused, as its tables do not fit there",
                         task->subject->name, show_bytes(count).text));
    else if (id == CAVEAT_UNCOUNTED_BYTES && count >= 4096)
        PUSH(task->notices, must_format("%s has %s of arrays or large blocks that held no payload; "
                                        "they are not counted as heap",
                                        task->subject->name, show_bytes(count).text));
    else if (id == CAVEAT_PAGE_FAULTS && subject_is_users(task->subject))
        PUSH(task->notices,
             must_format("%s takes fresh pages from the kernel in every replay, so its "
                         "speed includes page faults, which others are spared",
                         task->subject->name));
    else if (id == CAVEAT_UNCHECKED_BLOCKS && count > 0)
        PUSH(task->notices,
             must_format(
                 "%s: the payloads of %s blocks went unchecked, to spare the machine's memory",
                 task->trace->path, show_count(count).text));
}

/* A heap of ours has its samples already, and those of the same moments gain the figure. The one at
 * the peak arrives last, out of order. */
static void take_resident_sample(Task *task, const Sample *sample)
{
    History *history = &task->result.history;
    size_t place = 0;
    for (size_t end = history->samples.count; place < end;) {
        const size_t middle = place + (end - place) / 2;
        if (history->samples.items[middle].op < sample->op)
            place = middle + 1;
        else
            end = middle;
    }
    if (place < history->samples.count && history->samples.items[place].op == sample->op) {
        Sample *known = &history->samples.items[place];
        known->resident = MAX(known->resident, sample->resident);
        known->has_resident = true;
    } else if (subject_owns_memory(task->subject)) {
        PUSH(history->samples, *sample);
        Sample *gap = &history->samples.items[place];
        memmove(gap + 1, gap, (history->samples.count - 1 - place) * sizeof *gap);
        *gap = *sample;
    }
}

/* Takes any fact that is about the heap or the time, and not about a fault. */
static void take_measurement(Task *task, const Fact *fact)
{
    Result *result = &task->result;
    const Sample *sample = &fact->sample;
    if (fact->kind == FACT_FIGURE) {
        take_figure(task, fact->figure.id, fact->figure.value);
    } else if (fact->kind == FACT_CAVEAT) {
        take_caveat(task, fact->caveat.id, fact->caveat.count);
    } else if (fact->kind == FACT_SAMPLE && sample->has_resident) {
        take_resident_sample(task, sample);
    } else if (fact->kind == FACT_SAMPLE) {
        PUSH(result->history.samples, *sample);
    } else if (fact->kind == FACT_PEAK) {
        result->figures.at_peak =
            (AtPeak){(double)sample->padding,      (double)sample->metadata,
                     (double)sample->free,         (double)sample->free_blocks,
                     (double)sample->largest_free, external_fragmentation(sample)};
    } else if (fact->kind == FACT_MAP_COLUMN) {
        PUSH(result->history.map, fact->map_column);
    } else if (fact->kind == FACT_FREE_SIZES) {
        result->free_sizes = must_realloc(result->free_sizes, 1, sizeof *result->free_sizes);
        *result->free_sizes = fact->free_sizes;
    } else if (fact->kind == FACT_SLICE) {
        PUSH(result->history.slices, fact->slice);
    } else if (fact->kind == FACT_MOMENT) {
        result->history.moment = *sample;
    } else if (fact->kind == FACT_SEEN_BLOCK) {
        take_seen_block(&result->history, task->trace, &fact->seen_block);
    } else if (fact->kind == FACT_HEAP_VIEW) {
        take_heap_view(&result->history, task->trace, sample);
    } else if (fact->kind == FACT_LATENCY) {
        result->figures.latency[fact->latency.kind] = fact->latency.ns;
    } else if (fact->kind == FACT_TURN) {
        PUSH(task->turns, fmax(fact->turn.ns, 0.1));
        task->replays += fact->turn.replays;
    } else if (fact->kind == FACT_REFUSED) {
        PUSH(task->refused, fact->refused_op);
    } else if (fact->kind == FACT_ARENAS) {
        PUSH(task->arenas, fact->arenas);
    }
}

static void take_fault(Task *task, Stage stage, Scene *scene, bool was_stuck)
{
    Result *result = &task->result;
    Fault *fault = &task->fault;
    if ((fault->kind == FAULT_HANG || fault->kind == FAULT_KILLED_FOR_TIME) && !was_stuck)
        *fault = (Fault){FAULT_SLOW, fault->op, .number = stage};
    scene->walks = !result->estimated;
    task->idle_room = idle_room_of(scene);
    result->failure = explain_fault(scene);
    result->status = status_of(result->failure->kind);
    if (fault->on_kept_globals) { /* The figures are those of the first replay, which passed. */
        const double ceiling = result->figures.ceiling;
        result->figures = no_figures();
        result->figures.ceiling = ceiling;
    }
}

bool task_take_facts(Task *task, Stage stage, int file, const Ending *ending, Error *error)
{
    Wire wire = {.file = file, .offset = FACTS_START, .reading = true};
    Scene scene = {task->trace, task->subject, &task->plan, .fault = &task->fault};
    Fact fact = {0};
    size_t outdated = 0; /* the live blocks that belong to the last fault, and not to the next */
    while (wire_fact(&wire, &fact, task->trace->op_count),
           !wire.failed && fact.kind != FACT_FINISHED && fact.kind != FACT_OBSTACLE) {
        if (task->watch_fact)
            task->watch_fact(task->context, &fact);
        if (outdated && (fact.kind == FACT_LIVE_BLOCK || fact.kind == FACT_FAULT))
            outdated = scene.live.count = 0;
        if (fact.kind == FACT_OPENED && stage == STAGE_CHECK_AND_SPACE) {
            take_opened(task, &fact.opened);
        } else if (fact.kind == FACT_LIVE_BLOCK) {
            PUSH(scene.live, fact.live_block);
        } else if (fact.kind == FACT_REGION) {
            PUSH(scene.regions, fact.region);
        } else if (fact.kind == FACT_FAULT) {
            task->fault = fact.fault;
            outdated = scene.live.count;
        } else if (fact.kind == FACT_TRIALS) {
            scene.trials = fact.trials;
        } else {
            take_measurement(task, &fact);
        }
    }
    if (stage == STAGE_CHECK_AND_SPACE && task->plan.views.only_changes)
        name_block_sites(&task->result.history, task->trace);
    const bool broke_off = wire.failed && task->fault.kind == FAULT_NONE;
    if (broke_off)
        task->fault = ending->fault;
    if (task->fault.kind != FAULT_NONE)
        take_fault(task, stage, &scene, ending->was_stuck);
    free(scene.live.items);
    free(scene.regions.items);
    if (!wire.failed && fact.kind == FACT_OBSTACLE) {
        explain_obstacle(&fact.obstacle, task->subject, &task->plan, error);
        return false;
    }
    /* Only the user's code, or valgrind, may have called exit. Any other exit was the worker's own.
     */
    return !broke_off || stage == STAGE_INSTRUCTIONS || task->fault.kind != FAULT_EXIT ||
           subject_is_users(task->subject) ||
           FAIL(error, "the replay of %s on %s could not be completed", task->trace->path,
                task->subject->name);
}
