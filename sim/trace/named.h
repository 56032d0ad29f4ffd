/* Builds a trace from a format that names its blocks. It keeps track of the live ids and refuses
 * calls that make no sense, such as a second free. */
#ifndef SIM_TRACE_NAMED_H
#define SIM_TRACE_NAMED_H

#include "sim/base/keymap.h"
#include "sim/io/input.h"
#include "sim/trace/builder.h"

typedef struct {
    Input *input;
    Builder *builder;
    VECTOR(uint32_t) by_number; /* slots, for ids that are about as small as the trace is long */
    KeyMap by_key;              /* for all others: the operation that made the block, plus 1 */
    bool allows_stray_frees;    /* a free of an id that is not live is then a free of NULL */
    OddLines stray_frees;
} NamedBlocks;

/* The id that a free of NULL is written with. */
#define NULL_ID ((BlockId){.kind = ID_NEGATIVE, .number = 1})

/* Adds the call, or sets the input's error. A realloc of an id that is not live is a malloc. */
bool named_apply(NamedBlocks *blocks, const Call *call, BlockId id);

bool named_is_live(const NamedBlocks *blocks, BlockId id);

/* Adds a realloc after which the block has another id. Does nothing, and returns false, if the old
 * id is not live or the new one is. A trace has one id for each block, so builder_renumber must
 * follow. */
bool named_rename(NamedBlocks *blocks, const Call *call, BlockId old, BlockId new);

/* Does as named_apply for an id that is a number. This is the short way for the readers' fast
 * paths. */
bool named_apply_number(NamedBlocks *blocks, const Call *call, uint64_t number);

/* A call finds its slot by its id, and then reads the slot's state. These start to load the memory
 * for the first step, and a while later for the second. They must be inlined, or gcc finds that
 * they have no effect and drops them. */
static inline __attribute__((always_inline)) void named_prefetch_id(const NamedBlocks *blocks,
                                                                    uint64_t number)
{
    if (blocks->by_key.count > 0)
        keymap_prefetch(&blocks->by_key, number);
    if (blocks->by_number.items)
        __builtin_prefetch(&blocks->by_number.items[MIN(number, blocks->by_number.count)]);
}

static inline __attribute__((always_inline)) void named_prefetch_slot(const NamedBlocks *blocks,
                                                                      uint64_t number)
{
    if (blocks->by_number.count == 0)
        return;
    const uint32_t slot = blocks->by_number.items[MIN(number, blocks->by_number.count - 1)];
    const SlotState *state = &blocks->builder->slots.items[slot];
    __builtin_prefetch(&state->size);
    __builtin_prefetch(&state->id);
}

void named_free(NamedBlocks *blocks);

/* The readers' fast paths use this to consume from 1 to 18 digits, which cannot overflow. */
static inline bool take_short_number(Span *text, uint64_t *value)
{
    const char *first = text->at;
    const char *at = first;
    uint64_t number = 0;
    for (; at < text->end && is_digit(*at); at++)
        number = number * 10 + (uint64_t)(*at - '0');
    *value = number;
    text->at = at;
    return at > first && at - first <= 18;
}

#endif
