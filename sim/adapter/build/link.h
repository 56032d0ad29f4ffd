/* Joins the user's files, the glue and the stand-ins into the library for a worker. */
#ifndef SIM_ADAPTER_BUILD_LINK_H
#define SIM_ADAPTER_BUILD_LINK_H

#include "sim/adapter/build/assembly.h"

typedef enum {
    LINK_FOR_REPLAY,
    LINK_REACHABLE, /* unoptimized, and with only what the adapter's calls can reach */
} LinkPurpose;

/* Builds the library, reads its symbols, and fills in how to call it. Returns its path, which the
 * caller frees, or NULL with the compiler's messages. */
char *link_library(const Assembly *assembly, LinkPurpose purpose, UserCode *user, Symbols *symbols);

/* A smaller variable is not taken for a heap. */
enum { SMALLEST_ARRAY = 128 };

/* The linker defines a symbol that starts like this where it has left room for a fence. */
#define FENCE_SYMBOL "mmsim_fence_"

#endif
