#include "sim/check/finding.h"

#include "sim/search/shrink.h"
#include "sim/supervisor/diagnose.h"

enum { SHRINK_SECONDS = 3 };

/* A request that has failed should have changed nothing. So the refusal counts only if the same
 * calls pass without those requests. */
static bool passes_without_failures(const Task *task)
{
    const Trace *trace = task->trace;
    Trace calm = trace_without(trace, task->refused.items, task->refused.count);
    Plan plan = task->plan;
    bool passes = false;
    plan.heap.buffer = 0;
    try_quietly(&calm, task->subject, &plan, &passes, &(Error){""});
    trace_free(&calm);
    return passes;
}

/* The trace of a loss should pass once that is mended. So it must ask for room that it has had,
 * and has given back. */
static bool asks_for_room_back(const Task *task)
{
    const Op *ops = task->trace->ops;
    const size_t last = task->fault.op - 1;
    for (size_t made = 0; made < last; made++) {
        if (!op_creates(&ops[made]) || ops[made].size != ops[last].size ||
            task_was_refused(task, made))
            continue;
        for (size_t i = made + 1; i < last; i++) {
            if (ops[i].kind == OP_FREE && ops[i].slot == ops[made].slot)
                return true;
        }
    }
    return false;
}

RuleId rule_of_refusal(const Task *task, RefusalMeaning meaning)
{
    if (task->result.failure->kind == KIND_SYSTEM_LIMIT ||
        (task->fault.kind != FAULT_OUT_OF_MEMORY && task->fault.kind != FAULT_FALSE_NULL))
        return RULES;
    if (meaning == SHOWS_NO_RECOVERY)
        return task->fault.op == task->trace->op_count && task->refused.count > 0 &&
                       passes_without_failures(task)
                   ? RULE_RECOVERS
                   : RULES;
    if (meaning == SHOWS_NOTHING)
        return task->fault.kind == FAULT_FALSE_NULL ? RULE_NEEDLESS_NULL : RULES;
    if (meaning == SHOWS_LOSS)
        return task->idle_room == ROOM_LOST && asks_for_room_back(task) ? RULE_LOST_BYTES : RULES;
    return task->idle_room == ROOM_NOT_MERGED ? RULE_NOT_MERGED : RULES;
}

static bool shows_same_rule(void *context, const Task *task)
{
    const RuleId rule = *(const RuleId *)context;
    return rule_of_refusal(task, rule == RULE_RECOVERS     ? SHOWS_NO_RECOVERY
                                 : rule == RULE_LOST_BYTES ? SHOWS_LOSS
                                 : rule == RULE_NOT_MERGED ? SHOWS_NO_MERGE
                                                           : SHOWS_NOTHING) == rule;
}

/* Replays the trace as `run` would replay its file, whose first line is no operation. */
static Task replay_as_run(const Subject *subject, Finding *finding)
{
    Trace *trace = &finding->trace;
    for (uint32_t i = 0; i < trace->op_count; i++)
        trace->lines[i] = i + 2;
    finding->plan.check.verdict_only = false;
    Task task = task_make(trace, subject, &finding->plan);
    pool_check(&(Pool){0}, &task, 1, &(Error){""});
    const Failure *failure = task.result.failure;
    if (!failure || failure->kind != KIND_MISALIGNED || !finding->plan.check.aligns_by_size)
        return task;
    /* `run` holds small blocks to the full alignment too, and so does the advice on --align. */
    task_free(&task);
    finding->plan.check.aligns_by_size = false;
    return replay_as_run(subject, finding);
}

static void take_failure(Task *task, const Profiled *allocator, Finding *finding)
{
    if (finding->rule == RULES)
        finding->rule = rule_shown_by(task, allocator);
    /* The diagnosis tries other builds, which would only confuse the finding of a corner. */
    if (finding->rule >= RULE_CALLOC)
        diagnose(task, &(Error){""});
    const Rule *broken = &all_rules[finding->rule];
    finding->is_excused = broken->is_beyond_labs && follows_a_course(task->subject);
    finding->is_fault = !broken->is_advice && !finding->is_excused;
    finding->kept_align = task->remedy.align;
    finding->result = task->result;
    task->result = (Result){0};
}

bool make_finding(Task *failed, const Plan *plan, const Profiled *allocator, RuleId rule,
                  Finding *finding)
{
    static const volatile sig_atomic_t never;
    const bool is_refusal = rule != RULES;
    Shrinking shrinking = {failed->subject,    *plan,
                           SHRINK_SECONDS,     &never,
                           .simplifies = true, .is_alike = is_refusal ? shows_same_rule : NULL,
                           .context = &rule};
    *finding = (Finding){rule, .trace = trace_without(failed->trace, NULL, 0), .plan = *plan};
    if (rule == RULE_STARTS || shrink_trace(&shrinking, &finding->trace, &(Error){""})) {
        finding->is_smallest = !shrinking.cut_short;
        /* The search has learnt how long a healthy call takes, so a hang is not waited out again.
         */
        if (!is_refusal)
            finding->plan.process.stall =
                fmin(plan->process.stall, fmax(shrinking.plan.process.stall, 0.5));
        Task task = replay_as_run(failed->subject, finding);
        if (task.result.failure)
            take_failure(&task, allocator, finding);
        task_free(&task);
    }
    if (finding->result.failure)
        return true;
    trace_free(&finding->trace);
    /* A busy machine can make a call seem to hang. Any other failure counts, even if it is rare. */
    if (failed->result.status == STATUS_TIMEOUT)
        return false;
    *finding = (Finding){rule, .is_rare = true, .trace = trace_without(failed->trace, NULL, 0),
                         .plan = *plan};
    take_failure(failed, allocator, finding);
    return true;
}

void finding_free(Finding *finding)
{
    trace_free(&finding->trace);
    result_free(&finding->result);
    free(finding->file);
    free(finding->command);
}
