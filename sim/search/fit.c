/* A larger arena does not always serve where a smaller one did, so bisection can be wrong in both
 * directions. Here it only finds a first size that serves. Then every other size that matters is
 * tried, for as long as the time lasts. That is quicker than it sounds, since one replay often
 * settles a whole range of sizes: see `slack` in mmsim.h. */
#include "sim/search/fit.h"

#include "sim/base/progress.h"
#include "sim/base/units.h"
#include "sim/search/sizes.h"
#include "sim/wire/clock.h"

enum { PROBES_BELOW = 16, NEAR_PROBES = 8, AMPLE_FACTOR = 4, AMPLE_TABLE_BYTES = 16 << 20 };

static const double slice_seconds = 0.25; /* of one worker's scan */

typedef struct {
    Fitting *fitting;
    Sizes sizes;
    uint64_t least;    /* no smaller arena can hold the live bytes */
    uint64_t most;     /* the largest arena that may be tried */
    uint64_t deadline; /* by wall_ns */
    uint64_t faults;   /* replays in which the allocator did worse than run out of memory */
    uint64_t fault_at; /* the largest arena in which it did */
    bool hung;         /* a replay ran out of time, so further ones would take too long */
    bool broken;       /* `error` is set */
    Error *error;
} Search;

static Task replay_in(Search *search, size_t trace, uint64_t size, Stage stage, ScanPlan scan)
{
    const Fitting *fitting = search->fitting;
    Plan plan = fitting->plan;
    plan.heap.kind = MMS_HEAP_ARENA;
    plan.heap.limit = size;
    plan.scan = scan;
    plan.process.quiet = true;
    plan.check.verdict_only = stage == STAGE_SERVE;
    Task task = task_make(&fitting->traces[trace], fitting->subject, &plan);
    search->broken |=
        !search->broken && !pool_run_stage(&(Pool){0}, &task, 1, stage, search->error);
    search->hung |= task.result.status == STATUS_TIMEOUT;
    return task;
}

static void note_failure(Search *search, size_t trace, uint64_t size, Status status)
{
    sizes_note(&search->sizes, trace, (Arenas){size, size, false});
    if (status > STATUS_OUT_OF_MEMORY) {
        search->faults++;
        search->fault_at = MAX(search->fault_at, size);
    }
}

/* Has one worker try the sizes of an unknown stretch, for one slice of time. */
static void scan(Search *search, uint64_t from, Stretch stretch)
{
    const uint64_t step = search->fitting->step;
    progress_step("%s: trying %s bytes", search->fitting->subject->name, show_count(from).text);
    Task task = replay_in(search, stretch.trace, stretch.to, STAGE_SERVE,
                          (ScanPlan){from, step, slice_seconds});
    for (const Arenas *arenas = task.arenas.items; arenas != END_OF(task.arenas); arenas++) {
        sizes_note(&search->sizes, stretch.trace, *arenas);
        from = arenas->to + step;
    }
    /* An allocator may well crash in an arena that is too small for its tables. */
    if (task.result.status != STATUS_OK || task.arenas.count == 0)
        note_failure(search, stretch.trace, from, task.result.status);
    task_free(&task);
}

static bool can_go_on(const Search *search)
{
    return !search->broken && !search->hung;
}

static bool serves(Search *search, uint64_t size)
{
    Stretch stretch;
    while ((stretch = sizes_at(&search->sizes, size)).verdict == SIZE_UNKNOWN && can_go_on(search))
        scan(search, size, (Stretch){SIZE_UNKNOWN, size, stretch.trace});
    return stretch.verdict == SIZE_SERVES;
}

/* Narrows down to a size that serves while the one a step below it does not. */
static uint64_t bisect(Search *search, uint64_t failing, uint64_t serving)
{
    const uint64_t step = search->fitting->step;
    while (serving - failing > step) {
        const uint64_t middle = failing + (serving - failing) / step / 2 * step;
        *(serves(search, middle) ? &serving : &failing) = middle;
    }
    return serving;
}

static uint64_t deadline_after(double seconds)
{
    return wall_ns() + (uint64_t)(fmin(seconds, 1e9) * 1e9);
}

static uint64_t end_of_budget(const Fitting *fitting)
{
    return fitting->seconds > 0 ? deadline_after(fitting->seconds) : UINT64_MAX;
}

/* Returns a size that should be ample even for an allocator that reuses nothing. */
static double ample_size(const Fitting *fitting)
{
    double requested = 0;
    for (const Trace *trace = fitting->traces; trace < fitting->traces + fitting->trace_count;
         trace++) {
        for (const Op *op = trace->ops; op < trace->ops + trace->op_count; op++)
            requested += (double)op->size + (double)(UINT64_C(1) << op->align_log);
    }
    return AMPLE_FACTOR * requested + AMPLE_TABLE_BYTES;
}

/* Returns a size that serves, or 0 if none was found. An allocator that fails in an ample arena
 * will hardly succeed in a larger one, and may touch gigabytes of it. So only the budget is spent
 * on that. */
static uint64_t find_first_answer(Search *search)
{
    const uint64_t step = search->fitting->step;
    const uint64_t too_small = search->least - step;
    const uint64_t deadline = end_of_budget(search->fitting);
    uint64_t failing = too_small;
    for (uint64_t extra = (too_small / step / 8 + 1) * step;
         failing < search->most && can_go_on(search); extra *= 2) {
        const uint64_t size = too_small + MIN(extra, search->most - too_small);
        if (serves(search, size))
            return bisect(search, failing, size);
        failing = size;
        if (size < search->most && wall_ns() >= deadline &&
            (double)size > ample_size(search->fitting)) {
            search->most = search->fitting->plan.heap.limit = size;
            PUSH(search->fitting->notices,
                 must_format("%s: no arena above %s was tried; --budget gives the search more time",
                             search->fitting->subject->name, show_bytes(size).text));
        }
    }
    return 0;
}

/* Tries sizes spread on both sides, which is all that there may be time for on a long trace. */
static void probe_around(Search *search, uint64_t answer)
{
    const uint64_t step = search->fitting->step;
    const uint64_t stride = MAX((answer - search->least) / step / PROBES_BELOW, 1) * step;
    for (uint64_t size = search->least - step + stride; size < answer; size += stride) {
        if (serves(search, size)) {
            bisect(search, size - stride, size);
            break;
        }
    }
    for (uint64_t steps = 1; steps * step <= MIN(answer, search->most - answer);
         steps += steps < NEAR_PROBES ? 1 : steps / 2)
        serves(search, answer + steps * step);
}

/* Tries each size of a range that is not yet known. Returns false if the time ran out first. */
static bool settle(Search *search, uint64_t from, uint64_t to)
{
    while (from <= to) {
        Stretch stretch = sizes_at(&search->sizes, from);
        stretch.to = MIN(stretch.to, to);
        if (stretch.verdict != SIZE_UNKNOWN)
            from = stretch.to + search->fitting->step;
        else if (can_go_on(search) && wall_ns() < search->deadline)
            scan(search, from, stretch);
        else
            return false;
    }
    return true;
}

typedef struct {
    uint64_t arena; /* 0 if no size is known to serve */
    uint64_t safe;  /* 0 if even the largest size fails */
    bool exhaustive;
} Answer;

static uint64_t twice(const Search *search, uint64_t size)
{
    return size > search->most / 2 ? search->most : 2 * size;
}

/* Finds the least size from `size` up that serves, and above which none fails up to twice it. */
static uint64_t find_safe(Search *search, uint64_t size, bool *exhaustive)
{
    for (;;) {
        *exhaustive &= settle(search, size, twice(search, size));
        const uint64_t failing = sizes_last_failing(&search->sizes, size, twice(search, size));
        if (!failing)
            return size;
        size = failing + search->fitting->step;
        if (size > search->most || !can_go_on(search))
            return 0;
        /* If the time has run out, the sizes above the failure are not known yet. */
        const uint64_t above = sizes_first_serving(&search->sizes, size, search->most);
        if (!serves(search, size) && above)
            bisect(search, size, above);
        else if (!serves(search, size) && wall_ns() >= search->deadline)
            return 0;
    }
}

/* The safe size matters most, so the sizes above the first answer come first. */
static Answer find_answer(Search *search)
{
    Answer answer = {.exhaustive = true};
    const uint64_t first = sizes_first_serving(&search->sizes, search->least, search->most);
    if (!first)
        return answer;
    find_safe(search, first, &answer.exhaustive);
    answer.exhaustive &= settle(search, search->least, first);
    answer.arena = sizes_first_serving(&search->sizes, search->least, first);
    /* The first answer serves, but the failures between it and a far smaller one still count. */
    const uint64_t failing = sizes_last_failing(&search->sizes, answer.arena, first);
    answer.safe = find_safe(search, failing ? failing : answer.arena, &answer.exhaustive);
    return answer;
}

/* Each probe starts a worker. Under an emulator that takes longer than to try thousands of sizes on
 * a short trace, so it pays to see first whether a second is enough for them all. */
static bool settles_at_once(Search *search)
{
    const double budget = search->fitting->seconds;
    search->deadline = deadline_after(budget > 0 ? fmin(budget, 1) : 1);
    return find_answer(search).exhaustive;
}

/* Replays every trace with all checks, in place of the results so far. */
static bool prove(Search *search, uint64_t size, Results *proofs)
{
    results_free(proofs);
    progress_step("%s: checking %s bytes", search->fitting->subject->name, show_count(size).text);
    for (size_t i = 0; i < search->fitting->trace_count; i++) {
        Task task = replay_in(search, i, size, STAGE_CHECK_AND_SPACE, (ScanPlan){0});
        if (task.result.status != STATUS_OK)
            note_failure(search, i, size, task.result.status);
        for (size_t j = 0; j < task.notices.count; j++)
            PUSH(search->fitting->notices, must_copy(task.notices.items[j]));
        PUSH(*proofs, task.result);
        task.result = (Result){0};
        task_free(&task);
    }
    return results_all_ok(proofs) && !search->broken;
}

/* A size can serve every request and still fail the checks. If a roomy arena fails them too, the
 * allocator has a bug, and that is the result. Otherwise only that size is ruled out. */
static Answer find_proven_answer(Search *search, Results *proofs)
{
    for (bool roomy_passes = false;; roomy_passes = true) {
        const Answer answer = find_answer(search);
        if (!answer.arena || search->hung) {
            prove(search, search->hung ? search->fault_at : search->most, proofs);
            return (Answer){0};
        }
        if ((answer.safe <= answer.arena || prove(search, answer.safe, proofs)) &&
            prove(search, answer.arena, proofs))
            return answer;
        if (!can_go_on(search) || wall_ns() >= search->deadline ||
            (!roomy_passes &&
             !prove(search, twice(search, MAX(answer.arena, answer.safe)), proofs)))
            return (Answer){0};
    }
}

bool find_smallest_arena(Fitting *fitting, Results *results, Error *error)
{
    subject_adapt_plan(fitting->subject, &fitting->plan);
    fitting->step = fitting->step ? fitting->step : fitting->plan.heap.align;
    const uint64_t step = fitting->step;
    const uint64_t most_buffer = fitting->subject->code.most_buffer;
    const uint64_t limit =
        MIN(fitting->plan.heap.limit, most_buffer ? most_buffer : MMS_MAX_REQUEST);
    if (step > limit)
        return FAIL(error, "the step of %s is more than --max-heap", show_bytes(step).text);
    Search search = {fitting, sizes_make(fitting->trace_count, step), step, limit - limit % step,
                     .error = error};
    for (size_t i = 0; i < fitting->trace_count; i++) {
        const uint64_t live = MIN(fitting->traces[i].peak_live, limit + 1);
        search.least = MAX(search.least, (live + step - 1) / step * step);
    }
    const uint64_t first = find_first_answer(&search);
    if (first && !(fitting->subject->emulated && settles_at_once(&search)))
        probe_around(&search, first);
    search.deadline = end_of_budget(fitting);
    Results proofs = {0};
    const Answer answer = find_proven_answer(&search, &proofs);
    progress_end();
    if (!answer.arena && !search.broken && results_all_ok(&proofs))
        search.broken = !FAIL(error, "%s does not behave the same from one replay to the next",
                              fitting->subject->name);
    for (Result *result = proofs.items; result != END_OF(proofs); result++) {
        if (answer.arena) {
            Figures *figures = &result->figures;
            const uint64_t failing = sizes_last_failing(&search.sizes, answer.arena,
                                                        answer.safe ? answer.safe : search.most);
            figures->arena = (double)answer.arena;
            figures->safe_arena = answer.safe ? (double)answer.safe : NAN;
            figures->larger_arena_failing = failing ? (double)failing : NAN;
            figures->arena_step = (double)step;
            figures->exhaustive = answer.exhaustive;
        }
        PUSH(*results, *result);
    }
    if (answer.safe > search.most / 2 && limit != most_buffer)
        PUSH(fitting->notices, must_format("%s: no arena above --max-heap was tried, so larger "
                                           "arenas are known to serve only up to %s bytes",
                                           fitting->subject->name, show_count(search.most).text));
    if (answer.arena && fitting->subject->spec.user.arrays->size > 0 &&
        fitting->subject->spec.user.init_takes == TAKES_NOTHING)
        PUSH(fitting->notices,
             must_format("%s chooses its own memory, so the answer is how much of that memory it "
                         "used; to be sure, build it with that size and run it",
                         fitting->subject->name));
    if (answer.arena && search.faults > 0)
        PUSH(fitting->notices,
             must_format("%s crashed or failed a check in %s arena%s, which count as too small; to "
                         "see the largest, run it with --heap arena:%.0f",
                         fitting->subject->name, show_count(search.faults).text,
                         plural(search.faults), (double)search.fault_at));
    free(proofs.items);
    sizes_free(&search.sizes);
    return !search.broken;
}

bool find_buffer_align(const Fitting *fitting, Result *results, Error *error)
{
    enum { PAGE = 4096, LIBRARY_ALIGN = 16 }; /* mms_heap_from_buffer skips to a multiple of 16. */
    const Subject *subject = fitting->subject;
    const bool is_design = *subject->spec.design || subject_is_users_design(subject);
    if (isnan(results->figures.safe_arena) ||
        (!is_design && subject->spec.user.init_takes == TAKES_NOTHING &&
         subject->spec.user.arrays->size > 0))
        return true;
    Fitting skewed = *fitting;
    Search search = {&skewed, .error = error};
    uint64_t align = is_design ? LIBRARY_ALIGN : fitting->plan.heap.align;
    for (size_t i = 0; i < fitting->trace_count; i++)
        align = MAX(align, UINT64_C(1) << fitting->traces[i].max_align_log);
    for (size_t i = 0; i < fitting->trace_count && align < PAGE && !search.broken;) {
        skewed.plan.heap.skew = align;
        Task task = replay_in(&search, i, (uint64_t)results->figures.safe_arena,
                              STAGE_CHECK_AND_SPACE, (ScanPlan){0});
        i = task.result.status == STATUS_OK ? i + 1 : 0;
        align *= task.result.status == STATUS_OK ? 1 : 2;
        task_free(&task);
    }
    for (size_t i = 0; i < fitting->trace_count; i++)
        results[i].figures.buffer_align = (double)align;
    return !search.broken;
}
