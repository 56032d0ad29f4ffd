#include "sim/waste/explanation.h"

/* A larger heap misses the cache more often, which alone makes a call up to three times slower. */
enum { LEAST_FACTOR = 4, LEAST_RISE_NS = 300, FEWEST_CALLS = 20 };

bool cost_grows(const Costs *costs, bool of_free)
{
    const CallCosts *few = &costs->few[of_free];
    const CallCosts *many = &costs->many[of_free];
    if (few->calls < FEWEST_CALLS || many->calls < FEWEST_CALLS)
        return false;
    const uint64_t before = few->ns / few->calls;
    return many->ns / many->calls >= MAX(LEAST_FACTOR * before, before + LEAST_RISE_NS);
}

static bool slows(const Costs *costs)
{
    return cost_grows(costs, false) || cost_grows(costs, true);
}

/* A call that slows comes first, since one trace's copying could hide it. */
static bool is_slower(const Costs *costs, const Costs *other)
{
    return slows(costs) != slows(other) ? slows(costs) : costs->all.ns > other->all.ns;
}

bool explanation_add(Explanation *explanation, Task *task, const Subject *model, Error *error)
{
    Study study;
    const bool ran = study_task(task, &study, error) && weigh_changes(task, model, &study, error);
    if (study.is_made &&
        (!explanation->profiled.path ||
         is_slower(&study.costs, &explanation->studies.items[explanation->slowest].costs))) {
        trace_free(&explanation->profiled);
        explanation->profiled = first_calls(task->trace, (size_t)study.costs.quick_ops);
        explanation->slowest = explanation->studies.count;
        explanation->plan = task->plan;
    }
    PUSH(explanation->studies, study);
    return ran;
}

bool explanation_profile(Explanation *explanation, const Subject *lists, Strings *notices,
                         Error *error)
{
    const Trace *trace = &explanation->profiled;
    if (!trace->path)
        return true;
    if (!profile_code(trace, explanation->subject, &explanation->plan, &explanation->profile,
                      notices, error))
        return false;
    if (!slows(&explanation->studies.items[explanation->slowest].costs))
        return true;
    CodeProfile of_lists;
    const Plan plan = {{MMS_HEAP_MMAP, UINT64_MAX, .align = explanation->plan.heap.align},
                       .process = explanation->plan.process};
    const bool ran = profile_code(trace, lists, &plan, &of_lists, notices, error);
    explanation->model_instructions = of_lists.instructions;
    code_profile_free(&of_lists);
    return ran;
}

void explanation_free(Explanation *explanation)
{
    for (size_t i = 0; i < explanation->studies.count; i++)
        study_free(&explanation->studies.items[i]);
    free(explanation->studies.items);
    trace_free(&explanation->profiled);
    code_profile_free(&explanation->profile);
}
