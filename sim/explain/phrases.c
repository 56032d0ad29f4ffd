#include "sim/explain/phrases.h"

#include "sim/base/units.h"

#include <inttypes.h>
#include <stdio.h>

Phrase describe_call(const Trace *trace, size_t number)
{
    if (number == 0)
        return (Phrase){"the allocator's start-up or timed replay"};
    Phrase phrase;
    const Op *op = &trace->ops[number - 1];
    const IdLabel id = show_id(trace_id(trace, number - 1));
    const Call call = trace_call(trace, number - 1);
    const Label size = show_count(op->size);
    if (op->slot == NULL_SLOT)
        snprintf(phrase.text, sizeof phrase.text, "free of NULL");
    else if (op->kind == OP_FREE)
        snprintf(phrase.text, sizeof phrase.text, "%s of block %s",
                 op->via_realloc ? "realloc to 0" : "free", id.text);
    else if (op->kind == OP_CALLOC && op->terms && call.count != 1)
        snprintf(phrase.text, sizeof phrase.text,
                 "calloc of %.26s times %.26s bytes for block %.50s", show_count(call.count).text,
                 show_count(call.element_size).text, id.text);
    else if (op->kind == OP_REALLOC)
        snprintf(phrase.text, sizeof phrase.text, "realloc of block %s to %s byte%s", id.text,
                 size.text, plural(op->size));
    else
        snprintf(phrase.text, sizeof phrase.text, "%s %.26s byte%s for block %s",
                 op->via_realloc          ? "realloc of NULL to"
                 : op->kind == OP_ALIGNED ? "aligned malloc of"
                 : op->kind == OP_CALLOC  ? "calloc of"
                                          : "malloc of",
                 size.text, plural(op->size), id.text);
    return phrase;
}

Phrase describe_block(const Trace *trace, BlockFact block)
{
    if (block.op == 0)
        return (Phrase){"a block"};
    Phrase phrase;
    const size_t index = block.op - 1;
    const Op *op = &trace->ops[index];
    snprintf(phrase.text, sizeof phrase.text, "block %s (%.26s byte%s, %s at line %u)",
             show_id(trace_id(trace, index)).text, show_count(op->size).text, plural(op->size),
             op->kind == OP_REALLOC ? "resized" : "allocated", trace->lines[index]);
    return phrase;
}

bool is_near_heap(const Scene *scene, uint64_t address)
{
    const int64_t margin = 1 << 20;
    const int64_t offset = (int64_t)(address - scene->fault->heap.base);
    return scene->fault->heap.base && offset > -margin &&
           offset < (int64_t)scene->fault->heap.size + margin;
}

Phrase describe_place(const Scene *scene, uint64_t address)
{
    Phrase phrase = {"an address among the file's globals"};
    if (is_near_heap(scene, address))
        snprintf(phrase.text, sizeof phrase.text, "offset %" PRId64,
                 (int64_t)(address - scene->fault->heap.base));
    else if (address < scene->fault->code_start || address >= scene->fault->code_end)
        snprintf(phrase.text, sizeof phrase.text, "address 0x%" PRIx64, address);
    return phrase;
}

BlockFact block_in_range(const Scene *scene, uint64_t start, uint64_t size, BlockFact except)
{
    BlockFact lowest = {0};
    for (const BlockFact *block = scene->live.items; block != END_OF(scene->live); block++) {
        const uint64_t length = MAX(requested_size(scene->trace, *block), scene->trace->is_test);
        if (block->op != except.op && length > 0 && block->address < start + size &&
            start < block->address + length && (!lowest.op || block->address < lowest.address))
            lowest = *block;
    }
    return lowest;
}
