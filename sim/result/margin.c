#include "sim/result/margin.h"

/* No size above twice the largest need has been tried. */
static const double largest_share = 1;

/* Were needs normally distributed, 19 in 20 further runs would lie within this share of the mean.
 * But a need is a maximum, which has a long upper tail, so the share is added to the largest need.
 * Returns the size that this gives without the need at `left_out`. */
static double size_from(const Doubles *needs, size_t left_out, double *share)
{
    Doubles logs = {0};
    double largest = 0;
    for (size_t i = 0; i < needs->count; i++) {
        if (i != left_out) {
            PUSH(logs, log(needs->items[i]));
            largest = fmax(largest, needs->items[i]);
        }
    }
    *share = expm1(estimate_error(trimmed_mean(&logs, 0)) * sqrt((double)logs.count + 1));
    free(logs.items);
    return largest * (1 + *share);
}

Margin margin_for(const Results *results)
{
    Doubles needs = {0};
    bool differ = false;
    for (const Result *result = results->items; result != END_OF(*results); result++) {
        const Result *first = results->items;
        while (strcmp(first->trace_hash, result->trace_hash) != 0)
            first++;
        if (first == result)
            PUSH(needs, result->figures.need);
        differ |= result->figures.need != results->items->figures.need;
    }
    Margin margin = {needs.count, differ, NAN, NAN};
    if (needs.count > 1 && differ)
        size_from(&needs, SIZE_MAX, &margin.share);
    if (margin.share > largest_share)
        margin.share = NAN;
    if (needs.count > 2 && !isnan(margin.share)) {
        margin.served_unseen = 0;
        for (size_t i = 0; i < needs.count; i++)
            margin.served_unseen += needs.items[i] <= size_from(&needs, i, &(double){0});
    }
    free(needs.items);
    return margin;
}
