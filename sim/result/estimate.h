/* Figures that come with a range, and their geometric means. */
#ifndef SIM_RESULT_ESTIMATE_H
#define SIM_RESULT_ESTIMATE_H

#include "sim/base/memory.h"

#include <math.h>

typedef VECTOR(double) Doubles;

/* A measured figure, and a range that holds the true one 19 times in 20. */
typedef struct {
    double value, low, high;
} Estimate;

#define NO_ESTIMATE ((Estimate){NAN, NAN, NAN})

/* Returns how far the range reaches on either side, as a logarithm. It is NaN without a range. */
static inline double estimate_error(Estimate estimate)
{
    return log(estimate.high / estimate.low) / 2;
}

static inline Estimate estimate_with_error(double value, double error)
{
    return (Estimate){value, value / exp(error), value * exp(error)};
}

/* Takes logarithms, and returns the geometric mean of all but the `cut` lowest and the `cut`
 * highest. It has no range if only one remains. The values are changed. */
Estimate trimmed_mean(Doubles *values, size_t cut);

/* Gathers figures for their geometric mean. All zeros is an empty one. */
typedef struct {
    size_t count;
    double logs;
    double squared_errors;
} LogMean;

static inline void log_mean_add(LogMean *mean, double value, double error)
{
    mean->count++;
    mean->logs += log(value);
    mean->squared_errors += error * error;
}

/* The errors of separate measurements partly cancel, so they add up as squares. */
static inline Estimate log_mean(LogMean mean)
{
    const double count = (double)mean.count;
    return mean.count
               ? estimate_with_error(exp(mean.logs / count), sqrt(mean.squared_errors) / count)
               : NO_ESTIMATE;
}

#endif
