#include "sim/result/result.h"

enum { FIGURE_COUNT = sizeof(Figures) / sizeof(double) };

Figures no_figures(void)
{
    Figures figures;
    for (size_t i = 0; i < FIGURE_COUNT; i++)
        ((double *)&figures)[i] = NAN;
    return figures;
}

Failure no_failure(void)
{
    return (Failure){
        .line = NAN, .noticed_op = NAN, .requested = NAN, .free = NAN, .largest_free = NAN};
}

void figures_merge(Figures *into, const Figures *from)
{
    for (size_t i = 0; i < FIGURE_COUNT; i++) {
        if (!isnan(((const double *)from)[i]))
            ((double *)into)[i] = ((const double *)from)[i];
    }
}

void history_free(History *history)
{
    free(history->samples.items);
    free(history->map.items);
    free(history->frames.items);
    free(history->blocks.items);
    *history = (History){0};
}

void result_free(Result *result)
{
    void *const owned[] = {result->trace,      result->allocator, result->heap,    result->key,
                           result->trace_hash, result->library,   result->machine, result->rerun,
                           result->failure,    result->free_sizes};
    for (size_t i = 0; i < COUNT_OF(owned); i++)
        free(owned[i]);
    history_free(&result->history);
    *result = (Result){0};
}

void results_free(Results *results)
{
    for (size_t i = 0; i < results->count; i++)
        result_free(&results->items[i]);
    free(results->items);
    *results = (Results){0};
}

const char *status_name(Status status)
{
    static const char *const names[STATUSES] = {"ok", "out-of-memory", "invalid", "crashed",
                                                "timeout"};
    return names[status];
}

bool results_all_ok(const Results *results)
{
    for (size_t i = 0; i < results->count; i++) {
        if (results->items[i].status != STATUS_OK)
            return false;
    }
    return true;
}
