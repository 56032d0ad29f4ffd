#include "sim/trace/named.h"

#include "sim/base/bulk.h"

#include <inttypes.h>

static bool same_id(BlockId a, BlockId b)
{
    if (a.kind != b.kind)
        return false;
    if (a.kind != ID_TEXT)
        return a.number == b.number;
    return span_length(a.text) == span_length(b.text) &&
           memcmp(a.text.at, b.text.at, span_length(a.text)) == 0;
}

static uint64_t key_of(BlockId id)
{
    return id.kind == ID_TEXT ? key_of_text(id.text) : id.number;
}

static uint32_t numbered_slot(const NamedBlocks *blocks, BlockId id)
{
    return id.kind == ID_NUMBER && id.number < blocks->by_number.count
               ? blocks->by_number.items[id.number]
               : NULL_SLOT;
}

static KeyEntry *keyed_entry(const NamedBlocks *blocks, BlockId id)
{
    if (blocks->by_key.count == 0)
        return NULL;
    const uint64_t key = key_of(id);
    KeyEntry *entry = keymap_find(&blocks->by_key, key, NULL);
    while (entry && !same_id(trace_id(blocks->builder->trace, entry->value - 1), id))
        entry = keymap_find(&blocks->by_key, key, entry);
    return entry;
}

static void remember(NamedBlocks *blocks, BlockId id, uint32_t slot)
{
    const size_t op_count = blocks->builder->trace->op_count;
    if (id.kind != ID_NUMBER || id.number > op_count + (1 << 16)) {
        keymap_add(&blocks->by_key, key_of(id), (uint32_t)op_count);
        return;
    }
    BULK_RESERVE(blocks->by_number, id.number + 1);
    blocks->by_number.count = MAX(blocks->by_number.count, id.number + 1);
    blocks->by_number.items[id.number] = slot;
}

/* Freed ids are forgotten, so an error searches the trace for the other place that it names. */
static uint32_t last_line_with(const Trace *trace, BlockId id, bool creating)
{
    for (size_t i = trace->op_count; i-- > 0;) {
        const Op *op = &trace->ops[i];
        if (op->slot != NULL_SLOT && op_creates(op) == creating && same_id(trace_id(trace, i), id))
            return trace->lines[i];
    }
    return 0;
}

static __attribute__((noinline, cold)) bool refuse(NamedBlocks *blocks, const Call *call,
                                                   BlockId id)
{
    Input *input = blocks->input;
    const uint32_t other = last_line_with(blocks->builder->trace, id, call->kind != OP_FREE);
    input->line = call->line;
    if (call->kind != OP_FREE)
        return INPUT_FAIL(input, "alloc of block %s, which is still live from line %" PRIu32,
                          show_id(id).text, other);
    if (other)
        return INPUT_FAIL(input, "free of block %s, which was already freed at line %" PRIu32,
                          show_id(id).text, other);
    return INPUT_FAIL(input, "free of block %s, which was never allocated", show_id(id).text);
}

static bool is_null(BlockId id)
{
    return same_id(id, NULL_ID) || (id.kind == ID_ADDRESS && id.number == 0);
}

bool named_apply(NamedBlocks *blocks, const Call *call, BlockId id)
{
    Builder *builder = blocks->builder;
    const uint32_t numbered = numbered_slot(blocks, id);
    KeyEntry *entry = numbered == NULL_SLOT ? keyed_entry(blocks, id) : NULL;
    const uint32_t slot = entry ? builder->trace->ops[entry->value - 1].slot : numbered;
    const bool changes = call->kind == OP_FREE || call->kind == OP_REALLOC;
    blocks->input->idle_bytes = 0;
    if (slot == NULL_SLOT ? call->kind == OP_FREE && !is_null(id) : !changes) {
        if (!changes || !blocks->allows_stray_frees)
            return refuse(blocks, call, id);
        count_line(&blocks->stray_frees, call->line);
    }

    if (slot != NULL_SLOT) {
        const bool live = builder_change(builder, call, slot);
        if (!live && numbered != NULL_SLOT)
            blocks->by_number.items[id.number] = NULL_SLOT;
        else if (!live)
            keymap_remove(&blocks->by_key, entry);
    } else if (call->kind == OP_FREE || (changes && call->size == 0)) {
        builder_change(builder, call, NULL_SLOT);
    } else {
        remember(blocks, id,
                 is_stored_as_it_is(id) ? builder_create_stored(builder, call, (uint32_t)id.number)
                                        : builder_create(builder, call, id));
    }
    return !builder->refusal || INPUT_FAIL(blocks->input, "%s", builder->refusal);
}

static uint32_t slot_of(const NamedBlocks *blocks, BlockId id)
{
    const uint32_t numbered = numbered_slot(blocks, id);
    const KeyEntry *entry = numbered == NULL_SLOT ? keyed_entry(blocks, id) : NULL;
    return entry ? blocks->builder->trace->ops[entry->value - 1].slot : numbered;
}

bool named_is_live(const NamedBlocks *blocks, BlockId id)
{
    return slot_of(blocks, id) != NULL_SLOT;
}

bool named_rename(NamedBlocks *blocks, const Call *call, BlockId old, BlockId new)
{
    Builder *builder = blocks->builder;
    const uint32_t slot = slot_of(blocks, old);
    if (slot == NULL_SLOT)
        return false;
    if (call->size == 0 || same_id(old, new)) {
        named_apply(blocks, call, old);
        return true;
    }
    uint32_t stored = 0;
    if (slot_of(blocks, new) != NULL_SLOT || !trace_store_id(builder->trace, new, &stored))
        return false;
    if (numbered_slot(blocks, old) != NULL_SLOT)
        blocks->by_number.items[old.number] = NULL_SLOT;
    else
        keymap_remove(&blocks->by_key, keyed_entry(blocks, old));
    builder->slots.items[slot].id = stored;
    builder_change(builder, call, slot);
    remember(blocks, new, slot);
    blocks->input->idle_bytes = 0;
    if (builder->refusal)
        input_set_error(blocks->input, "%s", builder->refusal);
    return true;
}

__attribute__((flatten)) bool named_apply_number(NamedBlocks *blocks, const Call *call,
                                                 uint64_t number)
{
    return named_apply(blocks, call, (BlockId){.kind = ID_NUMBER, .number = number});
}

void named_free(NamedBlocks *blocks)
{
    bulk_free(blocks->by_number.items);
    keymap_free(&blocks->by_key);
}
