/* The call stacks of a trace. They form a tree in which each frame and each stack is stored once:
 * a stack is its innermost frame and the stack of its caller. Stacks are numbered from 1. */
#ifndef SIM_TRACE_STACKS_H
#define SIM_TRACE_STACKS_H

#include "sim/base/keymap.h"
#include "sim/base/memory.h"

/* Any of the strings may be NULL, and 0 is an unknown line or address. */
typedef struct {
    const char *function, *file, *module;
    uint32_t line;
    uint64_t address; /* relative to `module` if that is set, and otherwise as the log gave it */
} StackFrame;

typedef struct {
    uint32_t frame;  /* an index into Stacks.frames */
    uint32_t caller; /* the number of an earlier stack, or 0 */
} StackNode;

/* All zeros is an empty set. */
typedef struct {
    VECTOR(StackFrame) frames;
    VECTOR(StackNode) nodes; /* stack n is nodes.items[n - 1] */
    Strings texts;           /* what the frames point to, so equal strings are equal pointers */
    KeyMap text_index, frame_index, node_index;
} Stacks;

/* Returns the number of the stack in which `caller` calls `frame`. The strings are copied. */
uint32_t stacks_add(Stacks *stacks, StackFrame frame, uint32_t caller);

/* These are the steps of stacks_add, for a reader whose file names a string or a frame once and
 * uses it often. The strings of a frame for stacks_frame must come from stacks_text. */
const char *stacks_text(Stacks *stacks, Span text);
uint32_t stacks_frame(Stacks *stacks, StackFrame frame);
uint32_t stacks_copy_frame(Stacks *stacks, StackFrame frame); /* does both of those */
uint32_t stacks_node(Stacks *stacks, StackNode node);

/* Returns whether each stack is only the name of one function, so that a site's text holds it. */
bool stacks_are_names(const Stacks *stacks);

/* Makes an empty set hold the stacks of another, with the same numbers. */
void stacks_copy(Stacks *copy, const Stacks *stacks);

void stacks_free(Stacks *stacks);

static inline const StackFrame *innermost_frame(const Stacks *stacks, uint32_t stack)
{
    return &stacks->frames.items[stacks->nodes.items[stack - 1].frame];
}

#endif
