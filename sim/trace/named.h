/* For formats that name their blocks: keeps track of the live ids and refuses calls that make no
 * sense, such as a second free. */
#ifndef SIM_NAMED_H
#define SIM_NAMED_H

#include "sim/base/keymap.h"
#include "sim/io/input.h"
#include "sim/trace/builder.h"

typedef struct {
    Input *input;
    Builder *builder;
    VECTOR(uint32_t) by_number; /* slots, for ids that are about as small as the trace is long */
    KeyMap by_key;              /* for all others: the operation that made the block, plus 1 */
} NamedBlocks;

/* The id that a free of NULL is written with. */
#define NULL_ID ((BlockId){.kind = ID_NEGATIVE, .number = 1})

/* Adds the call, or sets the input's error. A realloc of an id that is not live is a malloc. */
bool named_apply(NamedBlocks *blocks, const Call *call, BlockId id);

/* Asks the cache for what calls with these numbers as ids will need. */
void named_prefetch(const NamedBlocks *blocks, const uint64_t *numbers, size_t count);

void named_free(NamedBlocks *blocks);

#endif
