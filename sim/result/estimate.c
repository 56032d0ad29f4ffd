#include "sim/result/estimate.h"

#include "sim/wire/percentile.h"

/* Student's t for a range that holds 19 times in 20. */
static double student_t(size_t degrees)
{
    static const double first[] = {12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23};
    return degrees <= COUNT_OF(first) ? first[degrees - 1] : 1.96 + 2.6 / (double)degrees;
}

/* The error is that of Tukey and McLaughlin (1963), in which the values that are left out count as
 * if they were the nearest that remain. */
Estimate trimmed_mean(Doubles *values, size_t cut)
{
    double *logs = values->items;
    const size_t count = values->count;
    const size_t kept = count - 2 * cut;
    sort_doubles(logs, count);
    double kept_sum = 0;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        kept_sum += i >= cut && i < cut + kept ? logs[i] : 0;
        logs[i] = fmin(fmax(logs[i], logs[cut]), logs[cut + kept - 1]);
        sum += logs[i];
    }
    double squares = 0;
    for (size_t i = 0; i < count; i++)
        squares += pow(logs[i] - sum / (double)count, 2);
    const double mean = kept_sum / (double)kept;
    const double error =
        kept < 2 ? NAN : student_t(kept - 1) * sqrt(squares / (double)(kept * (kept - 1)));
    return estimate_with_error(exp(mean), error);
}
