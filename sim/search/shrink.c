/* Delta debugging (Zeller and Hildebrandt, 2002): remove ever smaller pieces, and keep each removal
 * after which the failure stays. A piece is a stretch of blocks, of operations, or of every nth
 * block. Removing an allocation removes the rest of its block, so every candidate is a valid trace.
 */
#include "sim/search/shrink.h"

#include "sim/base/progress.h"
#include "sim/base/units.h"
#include "sim/trace/builder.h"

enum { PAIRS_BELOW = 48, MOST_STRIDE = 8 };

typedef struct {
    Shrinking *shrinking;
    Trace *trace; /* the smallest so far */
    FailureKind kind;
    Fault fault;
    double deadline; /* by running_seconds */
    bool broken;     /* `error` is set */
    Error *error;
} Shrinker;

/* What to leave out: the numbers from `from` to before `to`, in strides, and `also`. */
typedef struct {
    bool of_blocks; /* numbered in order of allocation; otherwise of operations */
    size_t from;
    size_t to;
    size_t stride;
    size_t also;
    const bool *marks;   /* if it is set, it marks further numbers to leave out */
    const Call *plainer; /* if it is set, it takes the place of operation `also` */
} Piece;

static bool contains(Piece piece, size_t number)
{
    return number == piece.also || (piece.marks && piece.marks[number]) ||
           (number >= piece.from && number < piece.to && (number - piece.from) % piece.stride == 0);
}

static Piece stretch(bool of_blocks, size_t from, size_t to)
{
    return (Piece){of_blocks, from, to, 1, .also = SIZE_MAX};
}

static Trace without(const Trace *trace, Piece piece)
{
    Trace smaller;
    Builder builder;
    uint32_t *slots = must_alloc(trace->slot_count, sizeof *slots);
    builder_start(&builder, &smaller, trace->path);
    for (size_t i = 0, block = 0; i < trace->op_count; i++) {
        const Op *op = &trace->ops[i];
        Call call = piece.plainer && i == piece.also ? *piece.plainer : trace_call(trace, i);
        call.line = smaller.op_count + 1;
        const bool dropped = piece.of_blocks ? op_creates(op) && contains(piece, block++)
                                             : !piece.plainer && contains(piece, i);
        if (op_creates(op))
            slots[op->slot] = dropped ? NULL_SLOT : builder_create_next(&builder, &call);
        else if (!dropped && (op->slot == NULL_SLOT || slots[op->slot] != NULL_SLOT))
            builder_change(&builder, &call, slots[op->slot]);
    }
    builder_finish(&builder);
    free(slots);
    return smaller;
}

Trace trace_without(const Trace *trace, const size_t *ops, size_t count)
{
    bool *marks = must_alloc(trace->op_count, sizeof *marks);
    for (size_t i = 0; i < count; i++)
        marks[ops[i] - 1] = true;
    const Trace smaller = without(trace, (Piece){.also = SIZE_MAX, .marks = marks});
    free(marks);
    return smaller;
}

static Task attempt(Shrinker *shrinker, const Trace *trace)
{
    Shrinking *shrinking = shrinker->shrinking;
    Task task = task_make(trace, shrinking->subject, &shrinking->plan);
    progress_step("replay %s, with %s operations left", show_count(++shrinking->attempts).text,
                  show_count(shrinker->trace->op_count).text);
    shrinker->broken |= !shrinker->broken && !pool_check(&(Pool){.stop = shrinking->interrupted},
                                                         &task, 1, shrinker->error);
    return task;
}

static bool may_go_on(Shrinker *shrinker)
{
    Shrinking *shrinking = shrinker->shrinking;
    const double left = shrinker->deadline - running_seconds();
    shrinking->cut_short |= left <= 0 || *shrinking->interrupted;
    /* No replay outlasts the search. */
    if (!shrinking->cut_short && shrinking->seconds > 0 &&
        (shrinking->plan.process.timeout == 0 || left < shrinking->plan.process.timeout))
        shrinking->plan.process.timeout = left;
    return !shrinking->cut_short && !shrinker->broken;
}

/* Failures are alike if they are of one kind, and for assertions if they are the same one. */
static bool fails_alike(const Shrinker *shrinker, const Task *task)
{
    const Fault *wanted = &shrinker->fault;
    const Shrinking *shrinking = shrinker->shrinking;
    if (shrinking->is_alike)
        return task->result.failure && shrinking->is_alike(shrinking->context, task);
    /* On a busy machine a worker may seem to hang, but seldom within the allocator's code. */
    if (wanted->kind == FAULT_HANG && wanted->call_count > 0 && task->fault.call_count == 0)
        return false;
    return task->result.failure && task->result.failure->kind == shrinker->kind &&
           (wanted->kind != FAULT_ASSERT ||
            (task->fault.number == wanted->number && strcmp(task->fault.file, wanted->file) == 0 &&
             strcmp(task->fault.text, wanted->text) == 0));
}

/* Nothing after the failing operation matters, unless it left the globals that a second replay
 * failed on. */
static void adopt(Shrinker *shrinker, const Trace *trace, const Fault *fault)
{
    const size_t end = fault->on_kept_globals ? trace->op_count : MAX(fault->op, 1);
    Trace cut = without(trace, stretch(false, end, SIZE_MAX));
    /* Candidates keep the numbers of their stacks, and only the smallest trace holds the stacks. */
    cut.stacks = shrinker->trace->stacks;
    shrinker->trace->stacks = (Stacks){0};
    trace_free(shrinker->trace);
    *shrinker->trace = cut;
}

static bool try_without(Shrinker *shrinker, Piece piece)
{
    if (!may_go_on(shrinker))
        return false;
    Trace candidate = without(shrinker->trace, piece);
    bool kept = false;
    if (candidate.op_count > 0 &&
        (piece.plainer || candidate.op_count < shrinker->trace->op_count)) {
        Task task = attempt(shrinker, &candidate);
        kept = may_go_on(shrinker) && fails_alike(shrinker, &task);
        if (kept)
            adopt(shrinker, &candidate, &task.fault);
        task_free(&task);
    }
    trace_free(&candidate);
    return kept;
}

static size_t count_of(const Trace *trace, bool blocks)
{
    size_t count = 0;
    for (size_t i = 0; i < trace->op_count; i++)
        count += !blocks || op_creates(&trace->ops[i]);
    return count;
}

static void sweep(Shrinker *shrinker, bool of_blocks, size_t length)
{
    for (size_t from = 0; may_go_on(shrinker) && from < count_of(shrinker->trace, of_blocks);) {
        if (!try_without(shrinker, stretch(of_blocks, from, from + length)))
            from += length;
    }
}

static void thin_out(Shrinker *shrinker)
{
    for (size_t stride = 2; stride <= MOST_STRIDE; stride++) {
        for (size_t from = 0; from < stride; from++)
            try_without(shrinker, (Piece){true, from, SIZE_MAX, stride, .also = SIZE_MAX});
    }
}

/* A failure that depends on the heap's layout often survives only the removal of two at once. */
static void remove_pairs(Shrinker *shrinker, bool of_blocks)
{
    for (size_t first = 0; first < count_of(shrinker->trace, of_blocks); first++) {
        for (size_t second = first + 1; second < count_of(shrinker->trace, of_blocks); second++)
            try_without(shrinker, (Piece){of_blocks, first, first + 1, 1, .also = second});
    }
}

typedef enum {
    DROP_NO_MEMORY,
    DROP_MAY_FAIL,
    USE_MALLOC,
    USE_ONE_BYTE,
    SIMPLIFICATIONS
} Simplification;

/* Returns whether that changes the call. A vast request keeps its terms, or it might be served at
 * great cost. */
static bool simplify(Call *call, Simplification how)
{
    const Call before = *call;
    const bool is_vast = call->size >= VAST_REQUEST || call->align >= VAST_REQUEST;
    if (how == DROP_NO_MEMORY && (!is_vast || call->size >= UINT64_C(1) << 62))
        call->terms &= (uint8_t)~NO_MEMORY;
    if (how == DROP_MAY_FAIL && !is_vast && !(call->terms & NO_MEMORY))
        call->terms &= (uint8_t)~MAY_FAIL;
    if (how == USE_MALLOC && (!is_vast || (call->count == 1 && call->align < VAST_REQUEST))) {
        call->kind = call->kind == OP_CALLOC || call->kind == OP_ALIGNED ? OP_MALLOC : call->kind;
        call->via_realloc = false;
    }
    if (how == USE_ONE_BYTE && call->kind == OP_MALLOC && call->size == 0)
        call->size = 1;
    return call->terms != before.terms || call->kind != before.kind || call->size != before.size ||
           call->via_realloc != before.via_realloc;
}

/* Returns whether any call has become plainer. */
static bool simplify_calls(Shrinker *shrinker)
{
    bool any = false;
    for (size_t i = 0; i < shrinker->trace->op_count; i++) {
        for (Simplification how = 0; how < SIMPLIFICATIONS && i < shrinker->trace->op_count;
             how++) {
            Call call = trace_call(shrinker->trace, i);
            any |=
                simplify(&call, how) && try_without(shrinker, (Piece){.also = i, .plainer = &call});
        }
    }
    return any;
}

/* Coarse cuts are cheap to try, so after any good gain the search starts again from the coarsest.
 */
static void shrink_round(Shrinker *shrinker)
{
    const Trace *trace = shrinker->trace;
    const size_t before = trace->op_count;
    thin_out(shrinker);
    for (size_t length = (trace->op_count + 1) / 2; length > 0 && trace->op_count > before / 2;
         length = length == 1 ? 0 : (length + 1) / 2) {
        sweep(shrinker, true, length);
        sweep(shrinker, false, length);
    }
    if (trace->op_count == before && before < PAIRS_BELOW) {
        remove_pairs(shrinker, true);
        remove_pairs(shrinker, false);
    }
}

/* Candidates that hang must not each cost the whole limit. The slowest call of the trace without
 * its failing operation shows how long a healthy one may take. */
static void tighten_stall_limit(Shrinker *shrinker)
{
    Trace healthy =
        without(shrinker->trace, stretch(false, shrinker->trace->op_count - 1, SIZE_MAX));
    Task task = attempt(shrinker, &healthy);
    shrinker->shrinking->plan.process.stall = 0.05 + 4 * task.longest_call;
    task_free(&task);
    trace_free(&healthy);
}

/* A stack's caller has a lower number than the stack itself. */
static void drop_unused_stacks(Trace *trace)
{
    Stacks all = trace->stacks;
    uint32_t *sites = trace->columns[COLUMN_SITE];
    uint32_t *numbers = must_alloc(all.nodes.count + 1, sizeof *numbers); /* at first, only marks */
    for (size_t i = 0; sites && i < trace->op_count; i++)
        numbers[sites[i]] = 1;
    for (size_t stack = all.nodes.count; stack > 0; stack--)
        numbers[all.nodes.items[stack - 1].caller] |= numbers[stack];
    numbers[0] = 0;
    trace->stacks = (Stacks){0};
    for (uint32_t stack = 1; stack <= all.nodes.count; stack++) {
        if (numbers[stack])
            numbers[stack] = stacks_add(&trace->stacks, *innermost_frame(&all, stack),
                                        numbers[all.nodes.items[stack - 1].caller]);
    }
    for (size_t i = 0; sites && i < trace->op_count; i++)
        sites[i] = numbers[sites[i]];
    free(numbers);
    stacks_free(&all);
}

bool shrink_trace(Shrinking *shrinking, Trace *trace, Error *error)
{
    Shrinker shrinker = {.shrinking = shrinking, .trace = trace, .error = error};
    shrinking->plan.check.verdict_only = shrinking->plan.process.quiet = true;
    Task task = attempt(&shrinker, trace);
    shrinker.kind = task.result.failure ? task.result.failure->kind : KIND_UNKNOWN;
    shrinker.fault = task.fault;
    task_free(&task);
    if (shrinker.broken)
        return false;
    if (shrinker.fault.kind == FAULT_NONE)
        return FAIL(error, "%s does not fail on %s, so there is nothing to shrink",
                    shrinking->subject->name, trace->path);
    if (*shrinking->interrupted)
        return FAIL(error,
                    "interrupted before the first replay had failed, so there is nothing to keep");
    if (shrinker.kind == KIND_SLOW)
        return FAIL(error, "%s is slow on %s, but had not failed when --timeout ran out",
                    shrinking->subject->name, trace->path);
    shrinker.deadline = shrinking->seconds > 0 ? running_seconds() + shrinking->seconds : INFINITY;
    adopt(&shrinker, trace, &shrinker.fault);
    for (size_t before = SIZE_MAX; trace->op_count < before && may_go_on(&shrinker);) {
        before = trace->op_count;
        tighten_stall_limit(&shrinker);
        shrink_round(&shrinker);
        if (shrinking->simplifies && trace->op_count == before && simplify_calls(&shrinker))
            before = SIZE_MAX;
    }
    progress_end();
    drop_unused_stacks(trace);
    return !shrinker.broken;
}
