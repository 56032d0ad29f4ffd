/* The records of a heaptrack file that describe stacks. Records of a kind are counted from 1.
 *
 *   raw:           x PROGRAM     m MODULE BASE [OFFSET SIZE]...           t ADDRESS CALLER
 *   interpreted:   s STRING      i ADDRESS MODULE [FUNCTION FILE LINE]... t PLACE CALLER
 *
 * PLACE counts the i records, whose names count the s records. An i record lists inlined functions
 * from the innermost outwards. Since version 3 of the format, a string has its length before it. */
#ifndef SIM_TRACE_FORMATS_HEAPTRACK_STACKS_H
#define SIM_TRACE_FORMATS_HEAPTRACK_STACKS_H

#include "sim/trace/stacks.h"

typedef struct {
    const char *name;
    uint64_t base, start, end;
} LoadedModule;

/* All zeros is the state at the start of a file. */
typedef struct {
    bool has_lengths;
    const char *program;
    VECTOR(LoadedModule) modules;
    VECTOR(const char *) strings;
    VECTOR(uint32_t) frames;   /* those of all places, one place after another */
    VECTOR(size_t) place_ends; /* where each place ends in `frames` */
    VECTOR(uint32_t) stack_of; /* for each t record */
} HeaptrackStacks;

/* Passes over a record of any other letter. What cannot be read of a stack stays unknown. */
void heaptrack_stacks_read(HeaptrackStacks *state, Stacks *stacks, char letter, Span record);

/* Returns the stack of a t record, or 0 if there is no such record. */
uint32_t heaptrack_stack(const HeaptrackStacks *state, uint64_t number);

void heaptrack_stacks_free(HeaptrackStacks *state);

#endif
