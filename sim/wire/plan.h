/* How a replay is to be made. Each group of settings concerns one part of the worker. */
#ifndef SIM_WIRE_PLAN_H
#define SIM_WIRE_PLAN_H

#include "allocator/mmsim.h"

enum { MOST_BANKS = 8 };

typedef struct {
    MmsHeapKind kind;
    uint64_t limit; /* the size of an arena, or where a growing heap ends */
    size_t align;
    bool low;          /* the heap lies below 2 GiB, for code that keeps pointers in 32 bits */
    size_t bank_count; /* 0 unless the arena has several banks, whose sum is then the limit */
    uint64_t banks[MOST_BANKS];
    uint64_t skew;   /* an arena starts so far past an address that has every alignment */
    uint64_t buffer; /* without an arena, the size to give an init function that takes one */

    /* The user has chosen these, so the allocator's own configuration does not count. */
    bool align_is_given;
    bool limit_is_given;
} HeapPlan;

typedef struct {
    bool full;           /* check every byte, and the invariants after each operation */
    bool keep_going;     /* go on after a request has failed */
    bool keep_globals;   /* check the user's code once more, with the globals that it left */
    bool verdict_only;   /* measure no space, and do not search for the cause of a failure */
    bool aligns_by_size; /* a small block need only be aligned for an object of its size */
    bool precedes_fault; /* the trace is cut off just before a call that crashes */
} CheckPlan;

/* Results hold these numbers. An old method is used only to compare with its own baselines. */
typedef enum { TIMING_OF_1_0 = 1, TIMING_OF_1_1, TIMING_PAIRED } TimingMethod;

typedef enum {
    THREADS_DEFAULT,
    THREADS_ONE,
    THREADS_RECORDED,
    THREADS_PARALLEL,
    THREAD_MODES
} ThreadMode;

typedef struct {
    bool timing;
    bool loop_cost; /* time the loop alone too */
    bool latency;
    bool resident;
    bool some_figure; /* A system allocator gets resident bytes even if nothing else calls for them.
                       */
    bool cold;
    bool instructions;
    bool even_emulated; /* time a replay under an emulator too, for a lower bound */
    TimingMethod method;
    ThreadMode threads;
    bool paced; /* the resident pass takes as long as the program did */
} MeasurePlan;

/* The arenas that STAGE_SERVE tries. The heap's limit is the last of them. */
typedef struct {
    uint64_t from;
    uint64_t step;
    double seconds; /* after this long, no further size is begun */
} ScanPlan;

#define EVERY_STEP UINT64_MAX

typedef struct {
    uint64_t samples;     /* the most samples to take; 0 for none */
    bool map;             /* each sample comes with a column of the heap map */
    uint64_t heap_views;  /* how many times to list the heap's blocks, or EVERY_STEP */
    uint64_t view_blocks; /* a heap view with more blocks than this groups them; 0 for never */
    bool only_changes;    /* a heap view leaves out the blocks that the one before it has */

    /* With the map, the heap is cut into slices after this operation, or else just before a
     * failure. A heap view at that moment has a limit of its own. */
    uint64_t moment;
    uint64_t moment_blocks;

    /* The page may link to two more moments, whose heap views then have that limit too. */
    uint64_t ranked_moment; /* 0 for none */
    bool links_peak_heap;

    bool hides_walk; /* the blocks are inferred, even if the allocator can list them */
} ViewPlan;

typedef struct {
    bool in_process; /* replay without a worker process, for a debugger */
    bool quiet;      /* throw away what the user's code prints */
    bool all_output; /* pass all of that on, and not just its first and last lines */
    double timeout;  /* in seconds; 0 for none */
    double stall;    /* one call that takes this many seconds is a hang; 0 for no such limit */
} ProcessPlan;

typedef struct {
    HeapPlan heap;
    CheckPlan check;
    MeasurePlan measure;
    ViewPlan views;
    ProcessPlan process;
    ScanPlan scan;
    struct {
        uint64_t op;   /* STAGE_CENSUS lists the blocks after so many operations */
        uint64_t mode; /* what else it is to find out */
    } census;
} Plan;

#endif
