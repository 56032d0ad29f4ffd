/* Sends the code's calls for the system's memory to the worker, which counts them as its heap, or
 * refuses them if a course does. */
#ifndef SIM_ADAPTER_BUILD_WRAPPERS_H
#define SIM_ADAPTER_BUILD_WRAPPERS_H

#include "sim/adapter/build/assembly.h"

/* The C library's functions for each of these two sources of memory. */
#define MAPPING_FUNCTIONS "mmap mmap64 munmap mremap"
#define MALLOC_FUNCTIONS                                                                           \
    "malloc calloc realloc free aligned_alloc posix_memalign memalign valloc reallocarray"

/* Adds the flags for the linker. C++ also needs its operators new and delete replaced. Then it
 * returns C source for that, which the caller frees, and otherwise NULL. */
char *add_wrappers(const Assembly *assembly, bool is_cxx, Strings *flags);

#endif
