/* sim/waste says why an allocator wastes memory and time, and which change would help most.
 *
 * A Study is of one trace on one allocator. It owns its memory, so it outlasts the trace. */
#ifndef SIM_WASTE_STUDY_H
#define SIM_WASTE_STUDY_H

#include "sim/supervisor/task.h"

/* The blocks of one size that are live at the peak. */
typedef struct {
    uint64_t size, blocks;
    uint64_t takes;    /* for each: its bytes in the heap, or its usable size if that is not seen */
    uint64_t overhead; /* of all: what they take beyond their rounded or else requested size */
} SizeCost;

/* The requests of about one size that grew the heap for one cause. The other members of `sum`
 * describe the one that stands for most bytes. */
typedef struct {
    Growth sum;
    uint64_t smallest, largest;
    uint64_t line, example_bytes;
    bool is_sampled; /* some of the requests were not looked at */
} GrowingRequests;

typedef enum {
    CHANGE_REUSE,
    CHANGE_SPLIT,
    CHANGE_MERGE,
    CHANGE_BEST_FIT,
    CHANGE_REALLOC,
    CHANGE_TINY_APART,
    CHANGE_SMALL_APART,
    CHANGE_TAGS,
    CHANGE_CLASSES,
    CHANGE_LEAST,
    CHANGE_STEPS,
    CHANGES
} DesignChange;

typedef struct {
    bool is_made;
    bool knows_habits;
    Habits habits;
    VECTOR(Footprint) footprints;
    VECTOR(SizeCost) sizes;          /* worst first */
    VECTOR(GrowingRequests) growths; /* likewise */
    Costs costs;
    double gains[CHANGES]; /* the utilization that each would add; 0 where it does not apply */
} Study;

/* Studies a task that has passed its checks, and fills in the waste and the causes of its result.
 * If the allocator fails in the further calls, the task gets a notice and keeps its status. False
 * means that mmsim itself cannot go on. The caller frees the study in any case. */
bool study_task(Task *task, Study *study, Error *error);
void study_free(Study *study);

static inline uint64_t rounded_up(uint64_t size, uint64_t align)
{
    return (size + align - 1) / align * align;
}

/* Returns what a request would take if the allocator added its tags and nothing else. */
static inline uint64_t with_tags(const Study *study, uint64_t size, uint64_t align)
{
    return rounded_up(size + study->habits.tag, align);
}

#endif
