/* Turns addresses into functions, files and lines by a file's DWARF. */
#ifndef SIM_ELF_SOURCE_MAP_H
#define SIM_ELF_SOURCE_MAP_H

#include "sim/trace/stacks.h"

#include <libelf.h>

typedef VECTOR(StackFrame) CallChain;
typedef struct SourceMap SourceMap;

/* Returns NULL if the file has no DWARF about code. */
SourceMap *source_map_open(Elf *elf);
void source_map_close(SourceMap *map);

/* Adds the frames at an address, innermost first. The names of C++ functions are still mangled. */
void source_map_frames(SourceMap *map, uint64_t address, CallChain *frames);

/* A function's jump to another, which then returns in its place. */
typedef struct {
    uint64_t place;  /* an address within the jump */
    uint64_t target; /* 0 if it is not known */
} TailCall;

/* Returns the tail call of the function at an address, or zeros unless it has exactly one. */
TailCall source_map_tail_call(SourceMap *map, uint64_t address);

#endif
