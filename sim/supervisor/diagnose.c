#include "sim/supervisor/diagnose.h"

#include "sim/base/units.h"
#include "sim/subject/subjects.h"
#include "sim/supervisor/pool.h"
#include "sim/trace/builder.h"

#include <stdio.h>

#define ADVISE(task, ...)                                                                          \
    snprintf((task)->result.failure->advice, sizeof(task)->result.failure->advice, __VA_ARGS__)

typedef struct {
    bool broken; /* `error` is set */
    Error *error;
} Trials;

typedef struct {
    char text[48];
} Flags;

/* Returns the fault of a quiet replay. */
static Fault trial(Trials *trials, const Trace *trace, const Subject *subject, Plan plan)
{
    plan.check.verdict_only = plan.process.quiet = true;
    plan.process.stall = 2;
    Task task = task_make(trace, subject, &plan);
    trials->broken |= !trials->broken && !pool_check(&(Pool){0}, &task, 1, trials->error);
    task_free(&task);
    return task.fault;
}

/* A trace's own sizes may all be round, so small odd ones show how far the allocator aligns. */
static size_t find_alignment(Trials *trials, const Task *task)
{
    Trace odd;
    Builder builder;
    builder_start(&builder, &odd, task->trace->path);
    for (uint64_t size = 1; size < 12; size += 2)
        builder_create_next(&builder, &(Call){.kind = OP_MALLOC, .size = size});
    builder_finish(&builder);
    Plan plan = task->plan;
    plan.heap.align_is_given = true;
    while (plan.heap.align > 1 && trial(trials, &odd, task->subject, plan).kind == FAULT_MISALIGNED)
        plan.heap.align /= 2;
    trace_free(&odd);
    return plan.heap.align;
}

/* Returns the largest alignment, up to `most`, that every block of the task's trace has. */
static size_t kept_alignment(Trials *trials, const Task *task, size_t most)
{
    Plan plan = task->plan;
    plan.heap.align_is_given = true;
    Fault fault = task->fault;
    while (fault.kind == FAULT_MISALIGNED && fault.number == plan.heap.align &&
           plan.heap.align > 1) {
        const uint64_t address = fault.block.address;
        plan.heap.align = (size_t)MIN(MIN(most, plan.heap.align / 2), address & -address);
        fault = trial(trials, task->trace, task->subject, plan);
    }
    return plan.heap.align;
}

static void suggest_alignment(Trials *trials, Task *task)
{
    const size_t usual = find_alignment(trials, task);
    const size_t align = kept_alignment(trials, task, usual);
    task->remedy.align = align;
    if (align == 8 && task->subject->spec.user.uses_lab_heap)
        ADVISE(task, "The labs of 2002 and 2013 ask for only 8 bytes; for a solution to those, add "
                     "--align 8.");
    else if (usual < task->plan.heap.align || align == 8)
        ADVISE(task, "It aligns its blocks only to %zu byte%s. If that is meant, add --align %zu.",
               align, plural(align), align);
    else
        ADVISE(task, "Its first blocks on an empty heap are aligned, so this one is likely a bug.");
}

typedef enum { FOR_I386, UNOPTIMIZED } Variant;

/* The user's code as it was built in another way. */
typedef struct Rebuild {
    struct Rebuild *next;
    char *name;
    Variant variant;
    char *cflags;
    Subjects built; /* empty if the build failed */
    Error obstacle;
} Rebuild;

/* Each variant is compiled at most once, however many traces the code fails on. */
static const Rebuild *rebuild(const Subject *subject, Variant variant)
{
    static Rebuild *builds;
    for (const Rebuild *known = builds; known; known = known->next) {
        if (known->variant == variant && strcmp(known->name, subject->name) == 0)
            return known;
    }
    Rebuild *other = must_alloc(1, sizeof *other);
    *other = (Rebuild){.next = builds, .name = must_copy(subject->name), .variant = variant};
    builds = other;
    BuildOptions options = subject->build;
    if (variant == FOR_I386)
        options.target = TARGET_I386;
    else
        options.cflags = other->cflags =
            must_format("%s -O0", options.cflags ? options.cflags : "");
    char *messages = NULL;
    subjects_add(&other->built, subject->name, &options, &messages, &other->obstacle);
    free(messages);
    return other;
}

/* A trial is only the first pass, so it says nothing of a failure that a later pass found. */
static bool fails_in_trial(Trials *trials, const Task *task)
{
    return trial(trials, task->trace, task->subject, task->plan).kind != FAULT_NONE;
}

/* Returns whether the 32-bit build passes the trace at some alignment, and the flags for that. */
static bool passes_narrow(Trials *trials, const Task *task, const Subject *narrow, Flags *flags)
{
    Plan plan = task->plan;
    subject_adapt_plan(narrow, &plan);
    plan.heap.align_is_given = true;
    *flags = (Flags){"--target i386"};
    FaultKind kind = trial(trials, task->trace, narrow, plan).kind;
    while (kind == FAULT_MISALIGNED && plan.heap.align > 1) {
        plan.heap.align /= 2;
        snprintf(flags->text, sizeof flags->text, "--target i386 --align %zu", plan.heap.align);
        kind = trial(trials, task->trace, narrow, plan).kind;
    }
    return kind == FAULT_NONE;
}

static bool low_heap_helps(Trials *trials, const Task *task)
{
    const bool went_astray =
        task->result.status == STATUS_CRASHED || task->result.failure->kind == KIND_OUT_OF_BOUNDS;
    if (!went_astray || task->plan.heap.low || subject_has_several_regions(task->subject))
        return false;
    Plan low = task->plan;
    low.heap.low = true;
    const Fault fault = trial(trials, task->trace, task->subject, low);
    return fault.kind == FAULT_NONE || fault.op > task->fault.op;
}

/* Code for 32 bits keeps pointers in 4 bytes, or leaves only 4 bytes for them. A heap at low
 * addresses cures the first, and only a 32-bit build cures both. */
static void suspect_32_bits(Trials *trials, Task *task)
{
    const Failure *failure = task->result.failure;
    const Rebuild *narrow = task->subject->code.is_source ? rebuild(task->subject, FOR_I386) : NULL;
    const bool is_built = narrow && narrow->built.count > 0;
    Flags flags;
    const bool passes = is_built && passes_narrow(trials, task, narrow->built.items, &flags);
    const bool low_helps = low_heap_helps(trials, task);
    if ((passes || low_helps) && !fails_in_trial(trials, task))
        return;
    task->remedy = (Remedy){.for_i386 = passes ? narrow->built.items : NULL, .low_heap = low_helps};
    if (low_helps)
        ADVISE(task,
               "The likely cause is a pointer kept in 32 bits (an int or unsigned): on a heap "
               "below 2 GiB this failure goes away. "
               "Add %s%s--low-heap, or store offsets or whole pointers.",
               passes ? flags.text : "", passes ? ", on which it passes, or " : "");
    else if (passes)
        ADVISE(task,
               "This may be 32-bit code: it fails on 64 bits, and passes this trace when "
               "it is built for 32. Add %s if it is.",
               flags.text);
    else if (narrow && !is_built && !*failure->advice && failure->kind != KIND_ASSERT &&
             failure->kind != KIND_EXIT && strstr(narrow->obstacle.message, "apt install"))
        ADVISE(task, "If this is 32-bit code: %.250s", narrow->obstacle.message);
}

/* Much code has only ever been compiled without optimization, and works only so. */
static void suspect_optimizer(Trials *trials, Task *task)
{
    const char *cflags = task->subject->build.cflags;
    if (!task->subject->code.is_source || (cflags && strstr(cflags, "-O")) ||
        task->result.failure->kind == KIND_HANG || task->remedy.for_i386 || task->remedy.low_heap)
        return;
    const Subjects *plain = &rebuild(task->subject, UNOPTIMIZED)->built;
    if (plain->count > 0 &&
        trial(trials, task->trace, plain->items, task->plan).kind == FAULT_NONE &&
        fails_in_trial(trials, task))
        ADVISE(task,
               "It passes this trace when it is compiled without optimization, so it likely relies "
               "on undefined behaviour. To run it as it is, add %s.",
               cflags ? "-O0 to --cflags" : "--cflags -O0");
}

/* A handout has settled how the code is built. In grading, a hang is not waited for twice. */
static bool may_come_from_the_build(const Task *task)
{
    const Result *result = &task->result;
    const BuildOptions *build = &task->subject->build;
    if (build->handout || task->fault.kind == FAULT_FORBIDDEN ||
        (build->for_grading && result->status == STATUS_TIMEOUT))
        return false;
    const FailureKind kind = result->failure->kind;
    return result->status == STATUS_CRASHED || kind == KIND_HANG || kind == KIND_OUT_OF_BOUNDS ||
           kind == KIND_OVERLAP || kind == KIND_PAYLOAD_DAMAGED || kind == KIND_REALLOC_LOST_DATA;
}

bool diagnose(Task *task, Error *error)
{
    Trials trials = {.error = error};
    const Failure *failure = task->result.failure;
    if (!failure || !subject_is_users(task->subject) || task->plan.process.in_process ||
        task->fault.on_kept_globals)
        return true;
    if (failure->kind == KIND_MISALIGNED && task->fault.number == task->plan.heap.align &&
        !subject_is_users_design(task->subject)) {
        suggest_alignment(&trials, task);
    } else if (task->subject->build.target == TARGET_NATIVE && may_come_from_the_build(task)) {
        if (!task->trace->is_test) /* A 32-bit build is spared its largest requests. */
            suspect_32_bits(&trials, task);
        suspect_optimizer(&trials, task);
    }
    return !trials.broken;
}

bool try_quietly(const Trace *trace, const Subject *subject, const Plan *plan, bool *passes,
                 Error *error)
{
    Trials trials = {.error = error};
    *passes = trial(&trials, trace, subject, *plan).kind == FAULT_NONE;
    return !trials.broken;
}
