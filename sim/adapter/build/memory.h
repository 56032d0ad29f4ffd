/* Tells the worker where the heap of a finished library lies, and words that for messages. */
#ifndef SIM_ADAPTER_BUILD_MEMORY_H
#define SIM_ADAPTER_BUILD_MEMORY_H

#include "sim/adapter/build/assembly.h"

typedef struct {
    char place[128];        /* such as "its array pool of 4.0 KiB" */
    char size_constant[64]; /* the macro that sets the size of that, if one was found */
} MemoryWords;

void find_memory(const Assembly *assembly, const Symbols *symbols, UserCode *user,
                 MemoryWords *words);

#endif
