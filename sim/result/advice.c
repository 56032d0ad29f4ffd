#include "sim/result/advice.h"

static const double least_share = 0.02;

/* Giving pages back costs time, so it is advised only for this share of the peak or more. */
static const double least_share_at_end = 0.2;

const char *allocator_ran_on(const Result *result)
{
    return result->recorded_allocator ? result->recorded_allocator : "libc";
}

double real_growth(const Result *result)
{
    const Recorded *recorded = result->recorded;
    return recorded && recorded->growth + recorded->first_anonymous > 0 ? (double)recorded->growth
                                                                        : NAN;
}

double real_final_growth(const Result *result)
{
    return isnan(real_growth(result)) || result->recorded->ended == ENDED_UNKNOWN
               ? NAN
               : (double)result->recorded->final_growth;
}

/* A replay that is higher than the real program overstates what there is to save. Mostly the other
 * replays are then too high as well. But what a timer would have given back is this one's alone. */
static double saving(const Result *present, double real, double before, double after)
{
    return present->outruns_timer ? fmin(before, real) - after
                                  : (before - after) * fmin(real / before, 1);
}

static double startup_cost(const Result *present, const Result *candidate)
{
    const double cost = candidate->figures.startup_resident - present->figures.startup_resident;
    return isnan(cost) ? 0 : cost;
}

static Gain gain_of(const Result *present, const Result *candidate)
{
    const Figures *before = &present->figures;
    const Figures *after = &candidate->figures;
    const double cost = startup_cost(present, candidate);
    return (Gain){
        candidate,
        saving(present, real_growth(present), before->peak_resident, after->peak_resident) - cost,
        saving(present, real_final_growth(present), before->final_resident, after->final_resident) -
            cost};
}

static double variation(const Result *result)
{
    return fmax(result->figures.peak_resident - result->figures.peak_resident_low, 0);
}

/* Returns the first gain that is level with the best at the peak, or no change if there is none. */
static Gain best_at_peak(const Gain *gains, size_t count, double least)
{
    double best = -INFINITY;
    for (size_t i = 0; i < count; i++)
        best = fmax(best, gains[i].at_peak);
    for (size_t i = 0; i < count; i++) {
        if (gains[i].at_peak >= best - least)
            return gains[i];
    }
    return (Gain){0};
}

/* Of those that keep about as little as any at the end, this takes the one with the lowest peak. */
static Gain best_at_end(const Result *present, const Result *const *candidates, size_t count,
                        const Advice *advice)
{
    const double gap = fabs(present->figures.final_resident - real_final_growth(present));
    const double error = isnan(gap) ? advice->error : gap;
    const double worthwhile =
        fmax(advice->least, least_share_at_end * present->figures.peak_resident);
    double most = 0;
    for (size_t i = 0; i < count; i++)
        most = fmax(most, gain_of(present, candidates[i]).at_end);
    VECTOR(Gain) gains = {0};
    for (size_t i = 0; i < count; i++) {
        const Gain gain = gain_of(present, candidates[i]);
        const double further = gain.at_end - advice->for_peak.at_end;
        if (further > fmax(error, worthwhile) && gain.at_end > most - worthwhile &&
            further > 2 * (advice->for_peak.at_peak - gain.at_peak))
            PUSH(gains, gain);
    }
    const Gain best = best_at_peak(gains.items, gains.count, advice->least);
    free(gains.items);
    return best;
}

Advice advise(const Result *present, const Result *const *candidates, size_t count)
{
    const Figures *figures = &present->figures;
    const Recorded *recorded = present->recorded;
    Advice advice = {
        .error = fabs(figures->peak_resident - real_growth(present)),
        .whole = recorded && recorded->first_anonymous > 0
                     ? (double)(recorded->growth + recorded->first_anonymous + recorded->from_files)
                     : NAN};
    advice.least = fmax(LEAST_REAL_BYTES, least_share * fmax(advice.whole, figures->peak_resident));
    advice.lacks_heap = recorded && recorded->began > BEGAN_AT_START &&
                        (double)recorded->first_anonymous > advice.least;
    VECTOR(Gain) sure = {0};
    VECTOR(Gain) doubtful = {0};
    for (size_t i = 0; i < count; i++) {
        const Gain gain = gain_of(present, candidates[i]);
        const Gain as_replayed = {candidates[i],
                                  figures->peak_resident - candidates[i]->figures.peak_resident -
                                      startup_cost(present, candidates[i]),
                                  0};
        const double doubt = fmax(advice.error, 0) + variation(present) + variation(candidates[i]);
        if (gain.at_peak > fmax(doubt, advice.least))
            PUSH(sure, gain);
        else if (as_replayed.at_peak > advice.least)
            PUSH(doubtful, as_replayed);
    }
    advice.for_peak = best_at_peak(sure.items, sure.count, advice.least);
    if (sure.count == 0)
        advice.doubtful = best_at_peak(doubtful.items, doubtful.count, advice.least);
    advice.for_end = best_at_end(present, candidates, count, &advice);
    free(sure.items);
    free(doubtful.items);
    return advice;
}
