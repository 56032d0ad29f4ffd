#include "sim/trace/stacks.h"

const char *stacks_text(Stacks *stacks, Span text)
{
    const size_t length = strnlen(text.at, span_length(text));
    const uint64_t key = key_of_text((Span){text.at, text.at + length});
    for (const KeyEntry *entry = NULL; (entry = keymap_find(&stacks->text_index, key, entry));) {
        const char *known = stacks->texts.items[entry->value - 1];
        if (strncmp(known, text.at, length) == 0 && known[length] == '\0')
            return known;
    }
    char *copy = memcpy(must_alloc(length + 1, 1), text.at, length);
    PUSH(stacks->texts, copy);
    keymap_add(&stacks->text_index, key, (uint32_t)stacks->texts.count);
    return copy;
}

static bool same_frame(const StackFrame *a, const StackFrame *b)
{
    return a->function == b->function && a->file == b->file && a->module == b->module &&
           a->line == b->line && a->address == b->address;
}

uint32_t stacks_frame(Stacks *stacks, StackFrame frame)
{
    const uint64_t fields[] = {(uintptr_t)frame.function, (uintptr_t)frame.file,
                               (uintptr_t)frame.module, frame.line, frame.address};
    const uint64_t key = key_of_text((Span){(const char *)fields, (const char *)(&fields + 1)});
    for (const KeyEntry *entry = NULL; (entry = keymap_find(&stacks->frame_index, key, entry));) {
        if (same_frame(&stacks->frames.items[entry->value - 1], &frame))
            return entry->value - 1;
    }
    PUSH(stacks->frames, frame);
    keymap_add(&stacks->frame_index, key, (uint32_t)stacks->frames.count);
    return (uint32_t)stacks->frames.count - 1;
}

static uint64_t key_of_node(StackNode node)
{
    return (uint64_t)node.frame << 32 | node.caller;
}

static uint32_t append_node(Stacks *stacks, StackNode node)
{
    PUSH(stacks->nodes, node);
    keymap_add(&stacks->node_index, key_of_node(node), (uint32_t)stacks->nodes.count);
    return (uint32_t)stacks->nodes.count;
}

uint32_t stacks_node(Stacks *stacks, StackNode node)
{
    const KeyEntry *entry = keymap_find(&stacks->node_index, key_of_node(node), NULL);
    return entry ? entry->value : append_node(stacks, node);
}

uint32_t stacks_copy_frame(Stacks *stacks, StackFrame frame)
{
    const char **const strings[] = {&frame.function, &frame.file, &frame.module};
    for (size_t i = 0; i < COUNT_OF(strings); i++) {
        if (*strings[i])
            *strings[i] = stacks_text(stacks, span_of(*strings[i]));
    }
    return stacks_frame(stacks, frame);
}

uint32_t stacks_add(Stacks *stacks, StackFrame frame, uint32_t caller)
{
    return stacks_node(stacks, (StackNode){stacks_copy_frame(stacks, frame), caller});
}

bool stacks_are_names(const Stacks *stacks)
{
    for (uint32_t stack = 1; stack <= stacks->nodes.count; stack++) {
        const StackFrame *frame = innermost_frame(stacks, stack);
        if (stacks->nodes.items[stack - 1].caller || !frame->function || !*frame->function ||
            frame->file || frame->module || frame->line || frame->address)
            return false;
    }
    return true;
}

void stacks_copy(Stacks *copy, const Stacks *stacks)
{
    for (uint32_t stack = 1; stack <= stacks->nodes.count; stack++) {
        const uint32_t frame = stacks_copy_frame(copy, *innermost_frame(stacks, stack));
        append_node(copy, (StackNode){frame, stacks->nodes.items[stack - 1].caller});
    }
}

void stacks_free(Stacks *stacks)
{
    free(stacks->frames.items);
    free(stacks->nodes.items);
    strings_free(&stacks->texts);
    keymap_free(&stacks->text_index);
    keymap_free(&stacks->frame_index);
    keymap_free(&stacks->node_index);
    *stacks = (Stacks){0};
}
