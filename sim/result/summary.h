/* Results summed up for each allocator, by the weights of the malloc lab. */
#ifndef SIM_RESULT_SUMMARY_H
#define SIM_RESULT_SUMMARY_H

#include "sim/result/result.h"

typedef struct {
    const char *allocator; /* borrowed from the results */
    size_t traces;
    size_t failed;
    size_t space_traces; /* in the mean of utilization */
    size_t speed_traces;
    double utilization; /* the mean */
    double ceiling;
    double utilization_overall; /* the mean over all its traces, with 0 for a failed replay */
    double resident_share;      /* the mean of peak live over peak resident bytes, or NaN */
    double resident_ceiling;    /* the mean ceiling of the traces in that mean */
    double padding, metadata;   /* their mean shares of the peak heap, at the peak of live bytes */
    Estimate resident;          /* the geometric mean of the peak resident bytes */
    Estimate speed;             /* likewise; its range is for comparing it with the others */
    Estimate relative_speed;    /* that speed over the speed of `relative_to` */
    const char *relative_to;    /* NULL if it was timed alone */
    bool timed_apart;           /* some speeds were not measured side by side */
    bool weighted;              /* some trace was left out of a mean for its weight */
    bool threaded;              /* some resident share is from a replay on the trace's threads */
} Summary;

typedef VECTOR(Summary) Summaries;

/* Lists the allocators in order of first appearance. The caller frees `items`.
 *
 * Every allocator's means are over the same traces: those that all of them passed and have the same
 * figures for. An allocator that passed no trace has no means, and takes none from the others. If
 * no trace's weight counts it for a figure, every trace counts. */
Summaries summarize(const Results *results);

/* Says of each result whether the means have it: "yes", "no", "space only" or "speed only". The
 * caller frees the list. */
const char **parts_in_means(const Results *results);

/* Names what the means leave out, with the reason: "a.rep (bump failed)". The caller frees it. */
Strings left_out_of_means(const Results *results);

#endif
