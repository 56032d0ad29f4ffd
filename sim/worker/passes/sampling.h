/* Repeats a measurement until it is stable. It knows no clock, so that tests can feed it times. */
#ifndef SIM_WORKER_PASSES_SAMPLING_H
#define SIM_WORKER_PASSES_SAMPLING_H

#include <stdbool.h>
#include <stddef.h>

/* One replay: the nanoseconds that count, and those that it took in all. */
typedef struct {
    double timed;
    double elapsed;
    bool took_pages; /* the kernel had to supply fresh pages during it */
} Lap;

typedef Lap RunLap(void *context);

typedef struct {
    double median; /* nanoseconds for one replay */
    double spread; /* half the interquartile range over the median; NaN from a single replay */
    size_t replays;
} Measurement;

/* Stops once the spread is small, or when about `budget` nanoseconds have passed. */
Measurement measure(RunLap *run, void *context, double budget);

/* The value below which `share` of the sorted values lie, by nearest rank. */
double percentile(const double *sorted, size_t count, double share);
void sort_doubles(double *values, size_t count);

#endif
