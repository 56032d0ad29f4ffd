/* From a failed case to a finding: decides whether the failure means anything, shrinks its trace,
 * and explains that. */
#ifndef SIM_CHECK_FINDING_H
#define SIM_CHECK_FINDING_H

#include "sim/check/rules.h"
#include "sim/check/tests.h"
#include "sim/supervisor/task.h"

typedef struct {
    RuleId rule;
    bool is_fault;
    bool is_excused;  /* it would be a fault, but for the rules of its course */
    bool is_smallest; /* the search for a smaller trace was not cut short */
    bool is_rare; /* the same calls did not fail again, so the trace is that of the whole case */
    Trace trace;
    Plan plan;         /* under which the trace fails */
    Result result;     /* of that replay */
    size_t kept_align; /* if blocks are misaligned, the alignment that they do have, or 0 */
    char *file;        /* these two are NULL unless the command line has saved the trace */
    char *command;
} Finding;

/* Returns the rule that the refusal of a request shows, or RULES if it is no one's fault. */
RuleId rule_of_refusal(const Task *task, RefusalMeaning meaning);

/* The task was made with this plan. `rule` is that of a refusal, and otherwise RULES. Returns
 * false, with nothing to free, for a hang that does not come again. */
bool make_finding(Task *failed, const Plan *plan, const Profiled *allocator, RuleId rule,
                  Finding *finding);

void finding_free(Finding *finding);

static inline bool follows_a_course(const Subject *subject)
{
    return subject->spec.user.uses_lab_heap || *subject->code.course;
}

#endif
