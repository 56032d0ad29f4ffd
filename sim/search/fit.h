/* sim/search has the searches that replay many times.
 *
 * This one finds the smallest arena in which an allocator serves some traces. */
#ifndef SIM_SEARCH_FIT_H
#define SIM_SEARCH_FIT_H

#include "sim/supervisor/stages.h"

typedef struct {
    const Trace *traces;
    size_t trace_count;
    const Subject *subject;
    Plan plan;       /* no arena is larger than its heap's limit */
    uint64_t step;   /* the sizes are multiples of this; 0 for the alignment */
    double seconds;  /* the time for trying every size; 0 for no limit */
    Strings notices; /* filled in; the caller frees them */
} Fitting;

/* Appends a result for each trace: that of a fully checked replay in the arena that was found. If
 * none was found, the replays are those in the largest arena, or in one that made the allocator
 * fail in another way. */
bool find_smallest_arena(Fitting *fitting, Results *results, Error *error);

/* Takes the results of that search. It gives them the least alignment of the buffer at which their
 * size still serves, which it finds by replays at addresses that have no more than that. */
bool find_buffer_align(const Fitting *fitting, Result *results, Error *error);

#endif
