/* Counts what a trace contains. No allocator is involved. */
#ifndef SIM_TRACE_PROFILE_H
#define SIM_TRACE_PROFILE_H

#include "sim/trace/trace.h"

/* Bucket 0 counts zeros, and bucket k the values from 2^(k-1) to 2^k - 1. */
enum { BUCKETS = 65 };

typedef struct {
    uint64_t by_kind[OP_KINDS];
    uint64_t never_freed;
    uint64_t never_freed_bytes;
    uint64_t largest_request;
    unsigned threads;        /* those that make a call; calls without a number count as one more */
    unsigned stacks;         /* those that allocate */
    uint64_t sizes[BUCKETS]; /* of requests */
    uint64_t lifetimes[BUCKETS]; /* of freed blocks, in operations; a realloc does not end one */
} Profile;

Profile profile_of(const Trace *trace);

static inline uint64_t bucket_least(unsigned bucket)
{
    return bucket ? UINT64_C(1) << (bucket - 1) : 0;
}

static inline uint64_t bucket_most(unsigned bucket)
{
    return bucket ? 2 * bucket_least(bucket) - 1 : 0;
}

/* Returns how many threads make a call, or 0 if the trace names none. */
unsigned count_threads(const Trace *trace);

#endif
