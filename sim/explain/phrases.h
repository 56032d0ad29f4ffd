/* The pieces that explanations are made of. */
#ifndef SIM_EXPLAIN_PHRASES_H
#define SIM_EXPLAIN_PHRASES_H

#include "sim/explain/scene.h"

typedef struct {
    char text[144];
} Phrase;

/* "malloc of 24 bytes for block 3". The operation is counted from 1. */
Phrase describe_call(const Trace *trace, size_t number);

/* "block 3 (24 bytes, allocated at line 7)" */
Phrase describe_block(const Trace *trace, BlockFact block);

/* "offset 4096" or, away from any heap of ours, "address 0x7f..." */
Phrase describe_place(const Scene *scene, uint64_t address);

bool is_near_heap(const Scene *scene, uint64_t address);

static inline uint64_t requested_size(const Trace *trace, BlockFact block)
{
    return block.op ? trace->ops[block.op - 1].size : 0;
}

/* Finds the lowest live block other than `except` that has a byte in the range. Its `op` is 0 if
 * there is none. */
BlockFact block_in_range(const Scene *scene, uint64_t start, uint64_t size, BlockFact except);

#endif
