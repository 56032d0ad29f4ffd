/* Appends operations to a trace: hands out slots and follows the peak of live bytes. Every reader
 * and generator goes through here, so none can make a trace that is invalid to replay. */
#ifndef SIM_TRACE_BUILDER_H
#define SIM_TRACE_BUILDER_H

#include "sim/trace/trace.h"

#define TOO_MANY_OPS                                                                               \
    "more operations than the limit, which is 100 million unless MMSIM_MAX_OPS sets another"

__extension__ typedef unsigned __int128 ByteSum;

typedef struct __attribute__((packed, aligned(4))) {
    uint64_t size;
    union {
        uint32_t id;
        uint32_t next_free; /* while the slot is not in use */
    };
} SlotState;

typedef struct {
    Trace *trace;
    size_t capacity;
    size_t op_limit;
    VECTOR(SlotState) slots;
    uint32_t free_slot;
    uint64_t created; /* the number of blocks allocated so far */
    ByteSum live[4];  /* with sizes as requested, and rounded up to 4, 8 and 16 */
    ByteSum peak[4];
    const char *refusal; /* the limit that was reached; once this is set, calls are ignored */
} Builder;

void builder_start(Builder *builder, Trace *trace, const char *path);
void builder_finish(Builder *builder);

/* Gives the trace its peaks and its number of slots so far, as builder_finish does. */
void builder_sum_up(const Builder *builder);

/* Drops the first operations from memory. The trace can then be written, but not replayed. */
void builder_forget(Builder *builder, size_t count);

/* Adds a malloc, calloc or aligned allocation, and returns the block's slot. */
uint32_t builder_create(Builder *builder, const Call *call, BlockId id);

/* Does the same for an id that is already encoded as in Trace.ids. */
uint32_t builder_create_stored(Builder *builder, const Call *call, uint32_t stored);

/* Does the same for a block without an id, which is given its number in order of allocation. */
uint32_t builder_create_next(Builder *builder, const Call *call);

/* Adds a realloc or a free of a live slot, or a free of NULL_SLOT. A realloc to 0 is a free.
 * Returns whether the block is still live. */
bool builder_change(Builder *builder, const Call *call, uint32_t slot);

/* Replaces the ids of all blocks so far by their numbers in order of allocation. */
void builder_renumber(Builder *builder);

/* Notes that the program touched only so much of the block that an earlier operation returned. */
void builder_set_touched(Builder *builder, size_t index, uint64_t bytes);

/* Notes that a thread ends here. No later call may have its number. */
void builder_end_thread(Builder *builder, uint32_t thread);

/* Notes a request that failed here. `slot` is the block of a realloc, and otherwise NULL_SLOT. */
void builder_fail(Builder *builder, const Call *call, uint32_t slot);

#endif
