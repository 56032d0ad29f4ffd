/* A change is weighed by a replay on a model: a built-in that splits, merges and takes the best
 * fit, and that is asked for blocks just as large as the allocator's own. */
#include "sim/waste/changes.h"

#include "sim/result/shares.h"
#include "sim/supervisor/pool.h"
#include "sim/trace/builder.h"

#include <inttypes.h>

enum { TINY = 64, SMALL = 512, LEAST_BLOCK = 16, MODEL_TAGS = 16, MODEL_LEAST = 32 };

/* Below this share of the heap, a cause is not worth a replay of the model. */
static const double least_share = 0.005;

const char *change_name(DesignChange change)
{
    static const char *const names[CHANGES] = {
        "reuse",        "split",       "merge",        "best-fit",      "realloc-in-place",
        "tiny-apart",   "small-apart", "smaller-tags", "finer-classes", "smaller-least-block",
        "smaller-steps"};
    return names[change];
}

static uint64_t smaller_tag(const Habits *habits)
{
    return habits->tag > 8 ? 8 : MIN(habits->tag, 4);
}

/* Without merging, it is the size classes that let a freed block fit a later request. */
static bool needs_classes(const Habits *habits)
{
    return habits->reuses && !habits->merges;
}

char *change_words(DesignChange change, const Habits *habits)
{
    switch (change) {
    case CHANGE_REUSE:
        return must_copy("reuse freed blocks: split them, and merge those that touch");
    case CHANGE_SPLIT:
        return must_format("split a free block that is larger than the request%s",
                           habits->merges ? "" : ", and merge free neighbours");
    case CHANGE_MERGE:
        return must_copy("merge each freed block with the free ones on both sides");
    case CHANGE_BEST_FIT:
        return must_copy(
            "take the smallest hole that fits, and grow the heap only by what its free end lacks");
    case CHANGE_REALLOC:
        return must_copy(
            "let realloc grow a block in place, into a free neighbour or at the end of the heap");
    case CHANGE_TINY_APART:
    case CHANGE_SMALL_APART:
        return must_format(
            "keep requests of up to %d B apart from larger ones, in stretches of their own",
            change == CHANGE_TINY_APART ? TINY : SMALL);
    case CHANGE_TAGS:
        return must_format("cut the header and footer of a block in use from %" PRIu64
                           " B to %" PRIu64 " B",
                           habits->tag, smaller_tag(habits));
    case CHANGE_CLASSES:
        return must_format("round a block up only to the alignment, %s",
                           needs_classes(habits) ? "and then split and merge free blocks"
                                                 : "and not to a size class");
    case CHANGE_LEAST:
        return must_format("allow blocks of less than %" PRIu64 " B, down to %d B", habits->least,
                           LEAST_BLOCK);
    default:
        return must_copy("grow the heap only by what a request lacks");
    }
}

/* Returns what a request takes after a change, which may be CHANGES for none. */
static uint64_t takes_after(DesignChange change, const Study *study, uint64_t size, uint64_t align)
{
    const Habits *habits = &study->habits;
    const uint64_t takes = footprint_in(study->footprints.items, study->footprints.count, size);
    const uint64_t tagged = with_tags(study, size, align);
    /* Where the tags alone set the least size, that falls with them. */
    const uint64_t least = habits->least > with_tags(study, 1, align) ? habits->least : LEAST_BLOCK;
    if (change == CHANGE_CLASSES)
        return MIN(takes, MAX(tagged, habits->least));
    if (change == CHANGE_LEAST && takes <= habits->least)
        return MIN(takes, MAX(tagged, LEAST_BLOCK));
    if (change == CHANGE_TAGS && takes <= MAX(tagged, habits->least))
        return MIN(takes, MAX(rounded_up(size + smaller_tag(habits), align), least));
    return takes;
}

typedef struct {
    const Task *task;
    const Study *study;
    const Subject *model;
    Error *error;
    bool ran;
} Modelling;

/* What the model is asked for: the requests above one size and up to another. */
typedef struct {
    DesignChange change;
    bool realloc_moves;
    uint64_t above, up_to;
} Variant;

/* The model's least block is large, so all blocks are scaled up for it. */
static uint64_t scale_of(const Study *study)
{
    return study->habits.least % 8 ? 4 : 2;
}

static Trace trace_for_model(const Modelling *modelling, Variant variant)
{
    const Trace *trace = modelling->task->trace;
    uint32_t *slots = must_alloc(trace->slot_count, sizeof *slots);
    Trace made;
    Builder builder;
    builder_start(&builder, &made, trace->path);
    for (const Op *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        const uint64_t takes =
            takes_after(variant.change, modelling->study, op->size, modelling->task->result.align);
        const bool is_asked =
            op->kind != OP_FREE && op->size > variant.above && op->size <= variant.up_to;
        const uint32_t old = slots[op->slot];
        const bool resizes = old && is_asked && !variant.realloc_moves;
        const Call call = {resizes ? OP_REALLOC : OP_MALLOC,
                           .size =
                               MAX(takes * scale_of(modelling->study), MODEL_LEAST) - MODEL_TAGS};
        if (!resizes)
            slots[op->slot] = is_asked ? builder_create_next(&builder, &call) : NULL_SLOT;
        if (old)
            builder_change(&builder, resizes ? &call : &(Call){.kind = OP_FREE}, old);
    }
    builder_finish(&builder);
    free(slots);
    return made;
}

/* The model's table of lists is all of its metadata that no block has. */
static double table_bytes(const Trace *trace, const AtPeak *at_peak)
{
    double blocks = at_peak->free_blocks;
    for (size_t i = 0; i < trace->peak_op; i++)
        blocks += op_creates(&trace->ops[i]) - (trace->ops[i].kind == OP_FREE);
    return at_peak->metadata - MODEL_TAGS * blocks;
}

/* Returns the peak heap of the model, or NaN if it fails. */
static double modelled_heap(Modelling *modelling, Variant variant)
{
    const Task *own = modelling->task;
    Trace trace = trace_for_model(modelling, variant);
    const Plan plan = {
        {MMS_HEAP_MMAP, 16 * (uint64_t)own->result.figures.peak_heap + (1 << 20), .align = 8},
        .process.timeout = own->plan.process.timeout};
    Task task = task_make(&trace, modelling->model, &plan);
    modelling->ran = modelling->ran &&
                     (trace.op_count == 0 || pool_check(&(Pool){0}, &task, 1, modelling->error));
    const double heap =
        trace.op_count == 0 ? 0
        : task.result.failure
            ? NAN
            : task.result.figures.peak_heap - table_bytes(&trace, &task.result.figures.at_peak);
    task_free(&task);
    trace_free(&trace);
    return heap / (double)scale_of(modelling->study);
}

static double bytes_saved_at_peak(DesignChange change, const Study *study, uint64_t align)
{
    double saved = 0;
    for (const SizeCost *s = study->sizes.items; s != END_OF(study->sizes); s++)
        saved += (double)(s->blocks * (s->takes - takes_after(change, study, s->size, align)));
    return saved;
}

/* The first change that the allocator lacks takes it to the model itself. Any other is taken to
 * shrink its heap by as much as the model's, but by no more than its cause has cost. */
static void model_changes(Modelling *modelling, double heaps[CHANGES])
{
    const Study *study = modelling->study;
    const Habits *habits = &study->habits;
    const Result *result = &modelling->task->result;
    const double *causes = result->figures.causes;
    const double heap = result->figures.peak_heap;
    const double least = least_share * heap;
    const bool moves =
        !habits->grows_in_place && (causes[CAUSE_REALLOC_MOVED] > 0 || !habits->reuses);
    const double plain = modelled_heap(modelling, (Variant){CHANGES, moves, 0, UINT64_MAX});
    const DesignChange basic = !habits->reuses       ? CHANGE_REUSE
                               : habits->keeps_whole ? CHANGE_SPLIT
                               : !habits->merges     ? CHANGE_MERGE
                                                     : CHANGE_BEST_FIT;
    heaps[basic] = result->figures.waste.fragmentation > least
                       ? plain + (double)(habits->lead + study->costs.unused_top)
                       : 0;
    if (moves && causes[CAUSE_REALLOC_MOVED] > least)
        heaps[CHANGE_REALLOC] =
            MAX(heap - causes[CAUSE_REALLOC_MOVED],
                modelled_heap(modelling, (Variant){CHANGES, false, 0, UINT64_MAX}));
    for (DesignChange change = CHANGE_TINY_APART;
         change <= CHANGE_SMALL_APART && causes[CAUSE_SMALL_HOLES] > least; change++) {
        const uint64_t limit = change == CHANGE_TINY_APART ? TINY : SMALL;
        const double apart = modelled_heap(modelling, (Variant){CHANGES, moves, 0, limit}) +
                             modelled_heap(modelling, (Variant){CHANGES, moves, limit, UINT64_MAX});
        heaps[change] = MAX(heap - causes[CAUSE_SMALL_HOLES], heap * apart / plain);
    }
    for (DesignChange change = CHANGE_TAGS; change <= CHANGE_LEAST; change++) {
        if (bytes_saved_at_peak(change, study, result->align) <= least)
            continue;
        const double changed = modelled_heap(modelling, (Variant){change, moves, 0, UINT64_MAX});
        const bool also_merges = change == CHANGE_CLASSES && needs_classes(habits);
        heaps[change] = causes[CAUSE_SPARE] +
                        (also_merges ? changed : (heap - causes[CAUSE_SPARE]) * changed / plain);
    }
}

bool weigh_changes(const Task *task, const Subject *model, Study *study, Error *error)
{
    const Result *result = &task->result;
    const Figures *figures = &result->figures;
    if (!has_causes(result) || !study->knows_habits)
        return true;
    Modelling modelling = {task, study, model, error, true};
    double heaps[CHANGES] = {[CHANGE_STEPS] = figures->peak_heap - (double)study->costs.unused_top};
    model_changes(&modelling, heaps);
    for (DesignChange change = 0; change < CHANGES; change++) {
        if (heaps[change] > 0)
            study->gains[change] =
                fmin((double)result->peak_live / heaps[change], figures->ceiling) -
                fmin(figures->utilization, figures->ceiling);
    }
    return modelling.ran;
}
