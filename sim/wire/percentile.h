/* Both mmsim and its workers sum up samples with these. */
#ifndef SIM_WIRE_PERCENTILE_H
#define SIM_WIRE_PERCENTILE_H

#include <math.h>
#include <stdlib.h>

static inline int compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static inline void sort_doubles(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_doubles);
}

/* The value below which `share` of the sorted values lie, by nearest rank. */
static inline double percentile(const double *sorted, size_t count, double share)
{
    return sorted[(size_t)fmax(ceil(share * (double)count), 1) - 1];
}

#endif
