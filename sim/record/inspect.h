/* Looks in an executable for allocators of its own, whose calls no preloaded library can see. */
#ifndef SIM_RECORD_INSPECT_H
#define SIM_RECORD_INSPECT_H

#include <stdbool.h>

typedef struct {
    bool has_malloc;
    bool has_operator_new; /* and it is not that of a statically linked C++ runtime */
    const char *library;   /* the name of a statically linked allocator, or NULL */
} OwnAllocators;

/* Finds none in a file that cannot be read or is not ELF. */
OwnAllocators find_own_allocators(const char *path);

#endif
