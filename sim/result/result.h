/* sim/result holds what replaying one trace on one allocator showed, and compares, sums up, merges
 * and reads such results. */
#ifndef SIM_RESULT_RESULT_H
#define SIM_RESULT_RESULT_H

#include "sim/result/estimate.h"
#include "sim/trace/trace.h"
#include "sim/wire/facts.h"

#include <math.h>

typedef enum {
    STATUS_OK,
    STATUS_OUT_OF_MEMORY,
    STATUS_INVALID,
    STATUS_CRASHED,
    STATUS_TIMEOUT,
    STATUSES
} Status;

/* They are in the order of their statuses. */
typedef enum {
    KIND_UNKNOWN, /* only in saved results that name no kind, or one from a later release */
    KIND_EXHAUSTION,
    KIND_FRAGMENTATION,
    KIND_SYSTEM_LIMIT,
    KIND_MISALIGNED,
    KIND_OUT_OF_BOUNDS,
    KIND_OVERLAP,
    KIND_PAYLOAD_DAMAGED,
    KIND_REALLOC_LOST_DATA,
    KIND_CALLOC_NOT_ZERO,
    KIND_SHORT_BLOCK,
    KIND_FALSE_NULL,
    KIND_INVARIANT,
    KIND_INIT_FAILED,
    KIND_CRASH,
    KIND_ASSERT,
    KIND_EXIT,
    KIND_HANG,
    KIND_SLOW,
    FAILURE_KINDS
} FailureKind;

typedef struct {
    double padding, metadata, free, free_blocks, largest_free, external;
} AtPeak;

/* A figure that was not measured is NaN. docs/metrics.md defines them. */
typedef struct {
    double peak_heap;
    double utilization;
    double ceiling;
    double ops_per_second;
    double spread;
    double replays;
    double loop_ns_per_op;
    Estimate speed_ratio;
    Estimate relative_speed;
    Estimate relative_cold_speed;
    double instructions;
    double peak_resident;
    double peak_resident_low;
    double final_resident;
    double startup_resident;
    double recorded_resident;
    double seconds;
    double failed_requests;
    double arena;
    double arena_step;
    double larger_arena_failing;
    double safe_arena;
    double arena_with_failed;
    double need;
    double suggested_arena;
    double buffer_align;
    double exhaustive; /* 1 or 0 */
    double timing_method;
    double cold_ops_per_second;
    AtPeak at_peak;
    struct {
        double average, at_peak_live, at_peak_heap, peak_to_peak;
    } fragmentation;
    struct {
        double searches, examined, splits, merges;
    } work;
    struct {
        double rounding, overhead, fragmentation;
    } waste;
    double causes[CAUSES]; /* in bytes */
    double clock_ns;
    double latency_left_out;
    Percentiles latency[OP_KINDS];
} Figures;

enum { MOST_SUSPECTS = 256 };

typedef struct {
    FailureKind kind;
    char message[640];
    char detail[3072];  /* lines of text: the blocks involved and a picture of the heap */
    char location[768]; /* lines of text: the calls in the user's source, innermost first */
    char advice[320];
    double op; /* counted from 1; 0 for the allocator's start-up */
    double line;
    double noticed_op;
    double requested;
    double free;
    double largest_free;

    /* The operations that returned the blocks in question, counted from 1. They are not saved. */
    uint32_t suspects[MOST_SUSPECTS];
    size_t suspect_count;
} Failure;

/* A block in a heap view, with what the trace says of the call that returned it. */
typedef struct {
    SeenBlock seen;
    uint32_t line;
    uint32_t site;   /* its place among the history's sites, from 1; 0 if it is not known */
    uint32_t thread; /* 0 if it is not known */
    char id[31];
} ViewBlock;

typedef struct {
    uint64_t op;
    uint64_t heap;
    uint64_t live;
    uint64_t extent; /* the heap, or all of an arena */
    uint64_t free;   /* within the extent */
    uint64_t line;
    size_t first_block;
    size_t block_count;
    char call[112]; /* such as "free of block 3" */
} HeapView;

/* The heap over time. */
typedef struct {
    VECTOR(Sample) samples;
    VECTOR(MapColumn) map;
    VECTOR(HeapView) heap_views;
    VECTOR(ViewBlock) blocks;
    Strings sites;
    Sample moment; /* the heap that the slices show */
    VECTOR(HeapSlice) slices;
} History;

/* A result owns its strings. All but the first three may be NULL. */
typedef struct {
    char *trace;
    char *allocator;
    char *heap;
    char *key; /* the trace's path under the folder in which it was found */
    char *trace_hash;
    char *library; /* the file whose malloc served the calls */
    char *machine;
    char *rerun; /* a command that shows the failure in one process */
    char *target;
    char *threads;
    char *relative_to; /* the allocator in the denominator of relative_speed */
    char *cold_relative_to;
    char *recorded_allocator;
    char *toolchain;  /* what the count of instructions depends on, beside the source */
    bool behind_lock; /* its threads ran in parallel, but could call it only one at a time */
    bool emulated;
    bool estimated;       /* free space was derived from the gaps between payloads */
    bool align_is_chosen; /* by the allocator's own configuration; this is not saved */
    bool ignores_threads; /* Its resident bytes are for the trace's threads on one; not saved. */
    bool outruns_timer;   /* It gives pages back on a timer, and was not paced; not saved. */
    Recorded *recorded;   /* It is NULL unless resident bytes are measured; not saved. */
    Status status;
    uint64_t align;
    uint64_t weight;
    uint64_t ops;
    uint64_t peak_live;
    Figures figures;
    Failure *failure;
    FreeSizes *free_sizes;
    History history;
} Result;

typedef VECTOR(Result) Results;

Figures no_figures(void);
Failure no_failure(void);

void result_free(Result *result);
void results_free(Results *results);

const char *status_name(Status status);
const char *failure_kind_name(FailureKind kind);
Status status_of(FailureKind kind);
bool results_all_ok(const Results *results);

/* Takes the results of one trace, which are adjacent, off the front of `rest`. Both lists borrow
 * their items, so `rest` must be a copy of the list that owns them. */
Results take_trace(Results *rest);

/* What names the trace when results of different runs meet. */
static inline const char *result_key(const Result *result)
{
    return result->key ? result->key : result->trace;
}

/* A system allocator has no heap that mmsim can see. Its space is known only as resident bytes. */
static inline bool owns_memory(const Result *result)
{
    return strcmp(result->heap, "own") == 0;
}

static inline bool follows_threads(const Result *result)
{
    return result->threads && strcmp(result->threads, "one") != 0;
}

/* The peak heap of an allocator that reaches the ceiling, or 0 if nothing is ever live. */
static inline double least_heap(const Result *result)
{
    return result->figures.ceiling > 0 ? (double)result->peak_live / result->figures.ceiling : 0;
}

/* The bytes that a sample covers: the heap, or all of an arena. */
static inline uint64_t extent_of(const Sample *sample)
{
    return sample->live + sample->padding + sample->metadata + sample->free;
}

static inline double external_fragmentation(const Sample *sample)
{
    return sample->free ? 1 - (double)sample->largest_free / (double)sample->free : 0;
}

#endif
