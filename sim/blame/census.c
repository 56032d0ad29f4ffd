#include "sim/blame/census.h"

#include "sim/supervisor/pool.h"

static void take_fact(void *context, const Fact *fact)
{
    Census *census = context;
    if (fact->kind == FACT_CENSUS)
        PUSH(census->looks, fact->census);
    else if (fact->kind == FACT_PIECE && (fact->piece.is_hole || fact->piece.op))
        PUSH(census->pieces, fact->piece);
    else if (fact->kind == FACT_LIVE_BLOCK)
        census->served_next = true;
}

bool census_take(const Task *like, const Trace *trace, size_t op, uint64_t mode, Census *census,
                 Error *error)
{
    Task task = task_make(trace, like->subject, &like->plan);
    *census = (Census){0};
    task.plan.census.op = op;
    task.plan.census.mode = mode | (like->fault.own_memory_is_full ? CENSUS_FIXED : 0);
    task.watch_fact = take_fact;
    task.context = census;
    const bool ran = pool_run_stage(&(Pool){0}, &task, 1, STAGE_CENSUS, error);
    if (task.result.failure) {
        memcpy(census->failure, task.result.failure->message, sizeof census->failure);
        census->looks.count = 0;
    }
    task_free(&task);
    return ran;
}

void census_free(Census *census)
{
    free(census->looks.items);
    free(census->pieces.items);
}
