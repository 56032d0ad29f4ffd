/* Decides whether another system allocator, or another setting, would make a recorded program
 * smaller. It advises only where the gain is larger than the replays can be off by. */
#ifndef SIM_RESULT_ADVICE_H
#define SIM_RESULT_ADVICE_H

#include "sim/result/result.h"

/* A smaller difference is within what stacks and the C library's own data vary by. */
enum { LEAST_REAL_BYTES = 1 << 20 };

/* The bytes that a change saves, after what the allocator takes at start-up. A loss is negative. */
typedef struct {
    const Result *result; /* NULL for no change */
    double at_peak, at_end;
} Gain;

typedef struct {
    Gain for_peak;
    Gain for_end;  /* It keeps much less at the end than `for_peak` does. Its peak may be higher. */
    Gain doubtful; /* Where there is no `for_peak`, this may lower the peak, by less than the error.
                    */
    double error;  /* of the replay's peak, or NaN if there is nothing to compare it with */
    double whole;  /* the real program's peak resident size, or NaN */
    double least;  /* A smaller difference is no real one. */
    bool lacks_heap; /* The process had much memory before it was recorded. */
} Advice;

/* Returns the name of the allocator that the program ran on. Where that is not known, it is libc.
 */
const char *allocator_ran_on(const Result *result);

/* Returns the most by which the real program grew, or NaN if that is not known. */
double real_growth(const Result *result);

/* Likewise, returns what was left of that growth at its end. */
double real_final_growth(const Result *result);

/* `present` is the replay on that allocator. The candidates, which this borrows, come with the
 * plainer ones first, and the first of several that are level is advised. */
Advice advise(const Result *present, const Result *const *candidates, size_t count);

#endif
