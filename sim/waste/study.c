#include "sim/waste/study.h"

#include "sim/supervisor/pool.h"

typedef struct {
    const Trace *trace;
    Study *study;
} Listener;

/* Sizes within a factor of about two are of one group. */
static void add_growth(const Trace *trace, const Growth *growth, Study *study)
{
    const uint64_t size = trace->ops[growth->op - 1].size;
    GrowingRequests *group = study->growths.items;
    while (group != END_OF(study->growths) &&
           !(group->sum.cause == growth->cause &&
             (growth->cause == CAUSE_REALLOC_MOVED ||
              __builtin_clzll(group->largest | 1) == __builtin_clzll(size | 1))))
        group++;
    if (group == END_OF(study->growths)) {
        PUSH(study->growths, (GrowingRequests){.smallest = size});
        group = END_OF(study->growths) - 1;
    }
    const Growth before = group->sum;
    if (growth->bytes > group->example_bytes) {
        group->sum = *growth;
        group->example_bytes = growth->bytes;
        group->line = trace->lines[growth->op - 1];
    }
    group->sum.requests = before.requests + growth->requests;
    group->sum.bytes = before.bytes + growth->bytes;
    group->is_sampled |= growth->requests > 1;
    group->smallest = MIN(group->smallest, size);
    group->largest = MAX(group->largest, size);
}

static void take_fact(void *context, const Fact *fact)
{
    const Listener *listener = context;
    Study *study = listener->study;
    if (fact->kind == FACT_HABITS) {
        study->habits = fact->habits;
        study->knows_habits = true;
    } else if (fact->kind == FACT_FOOTPRINT) {
        PUSH(study->footprints, fact->footprint);
    } else if (fact->kind == FACT_GROWTH && fact->growth.op && fact->growth.cause != CAUSE_OTHER) {
        add_growth(listener->trace, &fact->growth, study);
    } else if (fact->kind == FACT_COSTS) {
        study->costs = fact->costs;
        study->is_made = true;
    }
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

static int compare_sizes(const void *a, const void *b)
{
    const SizeCost *first = a;
    const SizeCost *second = b;
    const int order = compare_numbers(&second->overhead, &first->overhead);
    return order ? order : compare_numbers(&first->size, &second->size);
}

static int compare_growths(const void *a, const void *b)
{
    const GrowingRequests *first = a;
    const GrowingRequests *second = b;
    const int order = compare_numbers(&second->sum.bytes, &first->sum.bytes);
    return order ? order : compare_numbers(&first->line, &second->line);
}

static void list_sizes(const Trace *trace, uint64_t align, Study *study)
{
    uint64_t *sizes = must_alloc(trace->slot_count, sizeof *sizes);
    for (const Op *op = trace->ops; op < trace->ops + trace->peak_op; op++)
        sizes[op->slot] = op->kind == OP_FREE ? 0 : op->size;
    qsort(sizes, trace->slot_count, sizeof *sizes, compare_numbers);
    for (size_t first = 0, end = 0; first < trace->slot_count; first = end) {
        const uint64_t size = sizes[first];
        while (end < trace->slot_count && sizes[end] == size)
            end++;
        const uint64_t takes = footprint_in(study->footprints.items, study->footprints.count, size);
        if (size > 0)
            PUSH(study->sizes,
                 (SizeCost){size, end - first, takes,
                            (takes - MIN(takes, rounded_up(size, align))) * (end - first)});
    }
    free(sizes);
    if (study->sizes.count > 0)
        qsort(study->sizes.items, study->sizes.count, sizeof(SizeCost), compare_sizes);
}

/* Gives a cause the bytes that it claims, as far as any are left. */
static void grant(double *cause, double claim, double *left)
{
    *cause = floor(fmax(fmin(claim, *left), 0));
    *left -= *cause;
}

/* The heap may have grown by more than it wastes in the end, since later requests fill some holes.
 * The causes of growth then share the waste in proportion. */
static void split_waste(const Study *study, Result *result)
{
    Figures *figures = &result->figures;
    double claims[CAUSES] = {0};
    double grown = 0;
    for (const SizeCost *s = study->sizes.items; s != END_OF(study->sizes); s++) {
        const uint64_t rounded = rounded_up(s->size, result->align);
        const uint64_t tags =
            MIN(s->overhead, (with_tags(study, s->size, result->align) - rounded) * s->blocks);
        claims[CAUSE_ROUNDING] += (double)((rounded - s->size) * s->blocks);
        claims[CAUSE_HEADERS] += (double)tags;
        claims[CAUSE_SIZE_CLASSES] += (double)(s->overhead - tags);
    }
    for (const GrowingRequests *g = study->growths.items; g != END_OF(study->growths); g++) {
        claims[g->sum.cause] += (double)g->sum.bytes;
        grown += (double)g->sum.bytes;
    }
    double left = figures->peak_heap - (double)result->peak_live;
    grant(&figures->waste.rounding, claims[CAUSE_ROUNDING], &left);
    grant(&figures->waste.overhead,
          (double)study->costs.packed - (double)result->peak_live - figures->waste.rounding, &left);
    figures->waste.fragmentation = left;
    figures->causes[CAUSE_ROUNDING] = figures->waste.rounding;
    double *spare = &figures->causes[CAUSE_SPARE];
    *spare = figures->waste.overhead;
    grant(&figures->causes[CAUSE_HEADERS], claims[CAUSE_HEADERS], spare);
    grant(&figures->causes[CAUSE_SIZE_CLASSES], claims[CAUSE_SIZE_CLASSES], spare);
    const double share = grown > left ? left / grown : 1;
    for (Cause cause = CAUSE_NOT_REUSED; cause < CAUSE_OTHER; cause++)
        grant(&figures->causes[cause], claims[cause] * share, &left);
    figures->causes[CAUSE_OTHER] = left;
}

bool study_task(Task *task, Study *study, Error *error)
{
    Result *result = &task->result;
    *study = (Study){0};
    if (result->status != STATUS_OK || task->trace->is_test || task->trace->peak_live == 0 ||
        result->figures.failed_requests > 0)
        return true;
    Task further = task_make(task->trace, task->subject, &task->plan);
    further.watch_fact = take_fact;
    further.context = &(Listener){task->trace, study};
    const bool ran = pool_run_stage(&(Pool){0}, &further, 1, STAGE_CAUSES, error);
    const Failure *failure = further.result.failure;
    study->is_made &= !failure && (study->costs.packed > 0 || owns_memory(result));
    if (ran && !study->is_made)
        PUSH(task->notices,
             must_format(
                 "the waste of %s on %s is not explained, since a further replay failed: %s",
                 task->subject->name, task->trace->path,
                 failure ? failure->message : "the peak's blocks did not fit on an empty heap"));
    else if (ran && study->footprints.count == 0)
        PUSH(task->notices, must_format("%s does not show what a block of each size takes, so its "
                                        "overhead is not taken apart",
                                        task->subject->name));
    else if (ran && task->plan.heap.bank_count > 0)
        PUSH(task->notices, must_copy("on several banks, fragmentation is not taken apart"));
    task_free(&further);
    if (study->is_made)
        list_sizes(task->trace, owns_memory(result) ? 1 : result->align, study);
    if (study->growths.count > 0)
        qsort(study->growths.items, study->growths.count, sizeof(GrowingRequests), compare_growths);
    if (study->is_made && !owns_memory(result))
        split_waste(study, result);
    return ran;
}

void study_free(Study *study)
{
    free(study->footprints.items);
    free(study->sizes.items);
    free(study->growths.items);
}
