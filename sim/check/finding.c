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
        return task->idle_room == ROOM_LOST ? RULE_LOST_BYTES : RULES;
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
static bool explain(const Subject *subject, Finding *finding)
{
    Trace *trace = &finding->trace;
    Error ignored;
    for (uint32_t i = 0; i < trace->op_count; i++)
        trace->lines[i] = i + 2;
    finding->plan.check.verdict_only = false;
    Task task = task_make(trace, subject, &finding->plan);
    pool_check(&(Pool){0}, &task, 1, &ignored);
    const Failure *failure = task.result.failure;
    /* `run` holds small blocks to the full alignment too, and so does the advice on --align. */
    if (failure && failure->kind == KIND_MISALIGNED && finding->plan.check.aligns_by_size) {
        task_free(&task);
        finding->plan.check.aligns_by_size = false;
        return explain(subject, finding);
    }
    if (failure && finding->rule == RULES)
        finding->rule =
            task.fault.on_kept_globals
                ? RULE_RESTARTS
                : rule_shown_by(trace, (Refused){task.refused.items, task.refused.count},
                                failure->kind, size_bits_of(subject));
    /* The diagnosis tries other builds, which would only confuse the finding of a corner. */
    if (failure && finding->rule >= RULE_CALLOC)
        diagnose(&task, &ignored);
    finding->kept_align = task.remedy.align;
    finding->result = task.result;
    task.result = (Result){0};
    task_free(&task);
    return failure != NULL;
}

bool make_finding(Trace *trace, const Subject *subject, const Plan *plan, RuleId rule,
                  Finding *finding)
{
    static const volatile sig_atomic_t never;
    const bool is_refusal = rule != RULES && rule != RULE_STARTS;
    Shrinking shrinking = {subject,
                           *plan,
                           SHRINK_SECONDS,
                           &never,
                           .simplifies = true,
                           .is_alike = is_refusal ? shows_same_rule : NULL,
                           .context = &rule};
    const bool shrunk = rule == RULE_STARTS || shrink_trace(&shrinking, trace, &(Error){""});
    *finding = (Finding){rule, .is_smallest = !shrinking.cut_short, .trace = *trace, .plan = *plan};
    *trace = (Trace){0};
    /* The search has learnt how long a healthy call takes, so a hang need not be waited out again.
     */
    finding->plan.process.stall =
        fmin(plan->process.stall, fmax(shrinking.plan.process.stall, 0.5));
    if (!shrunk || !explain(subject, finding)) {
        finding_free(finding);
        return false;
    }
    const Rule *broken = &all_rules[finding->rule];
    finding->is_excused = broken->is_beyond_labs && follows_a_course(subject);
    finding->is_fault = !broken->is_advice && !finding->is_excused;
    return true;
}

void finding_free(Finding *finding)
{
    trace_free(&finding->trace);
    result_free(&finding->result);
    free(finding->file);
    free(finding->command);
}
