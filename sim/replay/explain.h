/* Puts failures into words and pictures. Nothing here allocates, since it also runs after a crash.
 */
#ifndef SIM_EXPLAIN_H
#define SIM_EXPLAIN_H

#include "sim/replay/replay.h"

/* Records a failure at the operation under way, and returns true. Only the first one counts,
 * except that any other outranks running out of memory. */
PRINTF_LIKE(4)
bool fail_replay(Replay *replay, Status status, const char *kind, const char *format, ...);

/* Forgets the failure, to make way for a better account of it. */
void clear_failure(Outcome *outcome);

typedef struct {
    char text[144];
} Phrase;

/* "malloc of 24 bytes for block 3" */
Phrase describe_call(const Trace *trace, size_t index);

/* "block 3 (24 bytes, allocated at line 7)" */
Phrase describe_block(const Replay *replay, const LiveBlock *block);

/* "offset 4,096" or, outside any heap of ours, "address 0x7f..." */
Phrase describe_place(const Replay *replay, const void *address);

/* The first live block other than `except` that has a byte in the range, or NULL. */
const LiveBlock *block_in_range(const Replay *replay, const char *start, uint64_t size,
                                const LiveBlock *except);

/* Draws the blocks around `spot` into the failure. `newcomer` is one that is not yet booked. */
void draw_heap(Replay *replay, const char *spot, const char *remark, const LiveBlock *newcomer);

/* Records why operation `index` got NULL: a full heap, a fragmented one, or no good reason. */
void explain_null(Replay *replay, size_t index);

#endif
