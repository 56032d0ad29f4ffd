/* Writes the calls of one test into a trace. The script is written before any call is made, so it
 * cannot know which requests will be served. They all may fail, unless it says otherwise. */
#ifndef SIM_CHECK_SCRIPT_H
#define SIM_CHECK_SCRIPT_H

#include "sim/trace/builder.h"

/* The parts of the contract that go beyond a plain malloc and free, as bits. */
typedef enum {
    USES_REALLOC = 1,
    USES_CALLOC = 2,
    USES_ALIGNED = 4,
    USES_ZERO = 8, /* sizes of 0, and free of NULL */
    USES_VAST = 16,
    USES_FAILURE = 32,
} Feature;

/* What a script knows of the allocator. */
typedef struct {
    unsigned offered; /* the features that it has */
    unsigned trusted; /* those of them that random calls may use, since none has shown a fault */
    unsigned size_bits;
    uint64_t smallest, largest; /* the requests that it has served on an almost empty heap */
    uint64_t huge;              /* a request so large is beyond what it is made for */
    uint64_t seed;
} Profiled;

typedef struct {
    Builder builder;
    const Profiled *allocator;
    uint8_t terms; /* of the requests that follow */
    uint64_t random;
    VECTOR(uint32_t) live; /* slots */
} Script;

void script_start(Script *script, Trace *trace, const Profiled *allocator, uint64_t number);
void script_finish(Script *script);

/* These return the slot of the new block. */
uint32_t ask(Script *script, uint64_t size);
uint32_t ask_by_realloc(Script *script, uint64_t size);
uint32_t ask_zeroed(Script *script, uint64_t count, uint64_t size);
uint32_t ask_aligned(Script *script, unsigned align_log, uint64_t size);

/* A size of 0 frees the block. */
void resize(Script *script, uint32_t slot, uint64_t size);
void release(Script *script, uint32_t slot);

/* Frees the live blocks but for the oldest `kept`, in a random order. */
void release_all(Script *script, size_t kept);

/* Asks for all the memory that the allocator holds, whatever its size. From here on, the system
 * gives no more. */
void use_up_memory(Script *script);

/* Halves a size until so many blocks of it fit the allocator. */
uint64_t scaled(const Script *script, uint64_t size, uint64_t blocks);

uint64_t random_below(Script *script, uint64_t bound);

/* Makes one random call with the given features. It leaves the oldest `kept` blocks alone, and
 * keeps the number of the others near `crowd`. */
typedef struct {
    unsigned features;
    uint64_t most_bytes;
    size_t kept, crowd;
} Mix;

void random_call(Script *script, const Mix *mix);

#endif
