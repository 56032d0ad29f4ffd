#include "sim/result/summary.h"

static Summary *summary_for(Summaries *summaries, const char *allocator)
{
    for (size_t i = 0; i < summaries->count; i++) {
        if (strcmp(summaries->items[i].allocator, allocator) == 0)
            return &summaries->items[i];
    }
    PUSH(*summaries, (Summary){.allocator = allocator});
    return &summaries->items[summaries->count - 1];
}

static void add(Summary *summary, const Result *result, bool for_space, bool for_speed)
{
    const Figures *figures = &result->figures;
    summary->traces++;
    summary->weighted |= !for_space || !for_speed;
    if (result->status != STATUS_OK) {
        summary->failed++;
        return;
    }
    if (for_space && !isnan(figures->utilization)) {
        summary->space_traces++;
        summary->utilization += figures->utilization;
        summary->ceiling += figures->ceiling;
    }
    if (for_speed && figures->ops_per_second > 0) {
        summary->speed_traces++;
        summary->ops_per_second += log(figures->ops_per_second);
    }
}

static double mean(double sum, size_t count)
{
    return count ? sum / (double)count : NAN;
}

Summaries summarize(const Results *results)
{
    bool any_space = false;
    bool any_speed = false;
    for (size_t i = 0; i < results->count; i++) {
        any_space |= scores_space((Weight)results->items[i].weight);
        any_speed |= scores_speed((Weight)results->items[i].weight);
    }
    Summaries summaries = {0};
    for (size_t i = 0; i < results->count; i++) {
        const Result *result = &results->items[i];
        add(summary_for(&summaries, result->allocator), result,
            !any_space || scores_space((Weight)result->weight),
            !any_speed || scores_speed((Weight)result->weight));
    }
    for (size_t i = 0; i < summaries.count; i++) {
        Summary *summary = &summaries.items[i];
        summary->utilization = mean(summary->utilization, summary->space_traces);
        summary->ceiling = mean(summary->ceiling, summary->space_traces);
        summary->ops_per_second = exp(mean(summary->ops_per_second, summary->speed_traces));
    }
    return summaries;
}
