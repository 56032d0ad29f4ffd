#include "sim/result/runs.h"

/* With a divisor, this is the mean of the ratios within each round. */
static Estimate geometric_mean(const Doubles *values, const Doubles *divisors)
{
    Doubles logs = {0};
    for (size_t i = 0; i < values->count; i++)
        PUSH(logs, log(values->items[i] / (divisors ? divisors->items[i] : 1)));
    const Estimate mean = logs.count > 0 ? trimmed_mean(&logs, 0) : NO_ESTIMATE;
    free(logs.items);
    return mean;
}

Estimate mean_of_runs(const Runs *runs, RunMeasure measure)
{
    return geometric_mean(&runs->values[measure], NULL);
}

void take_runs(Result *result, const Runs *runs, const Runs *first, const char *first_name)
{
    Figures *figures = &result->figures;
    const Doubles *peaks = &runs->values[RUN_PEAK];
    figures->replays = (double)peaks->count;
    figures->peak_resident = mean_of_runs(runs, RUN_PEAK).value;
    figures->final_resident = mean_of_runs(runs, RUN_FINAL).value;
    figures->seconds = mean_of_runs(runs, RUN_SECONDS).value;
    for (size_t i = 0; i < peaks->count; i++)
        figures->peak_resident_low = fmin(figures->peak_resident_low, peaks->items[i]);
    if (first) {
        figures->relative_speed =
            geometric_mean(&first->values[RUN_SECONDS], &runs->values[RUN_SECONDS]);
        result->relative_to = must_copy(first_name);
    }
}

Summaries summarize_runs(const Results *results, const Runs *runs, RunMeasure measure)
{
    Summaries summaries = {0};
    for (size_t i = 0; i < results->count; i++) {
        const Estimate mean = mean_of_runs(&runs[i], measure);
        if (!isnan(results->items[i].figures.seconds))
            PUSH(summaries,
                 (Summary){results->items[i].allocator, .resident = mean,
                           .speed = estimate_with_error(1 / mean.value, estimate_error(mean))});
    }
    return summaries;
}
