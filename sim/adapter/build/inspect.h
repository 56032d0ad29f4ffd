/* Learns the symbols of a source file or a library, and the types of its functions. */
#ifndef SIM_ADAPTER_BUILD_INSPECT_H
#define SIM_ADAPTER_BUILD_INSPECT_H

#include "sim/adapter/build/compile.h"

/* Compiles a source by itself. The build keeps the answer, so asking again costs nothing. On
 * failure it returns NULL, and leaves the compiler's messages. `*compiles` is set if only the link
 * failed. */
const Inspection *inspect_source(Build *build, const UserFile *source, bool *compiles);

/* Inspects the adapter's library. Only the functions that it exports are listed. */
const Inspection *inspect_library(Build *build);

/* Returns the types to assume for a function without debug information: those of the C library's.
 */
Signature plain_signature(const char *name, size_t part);

/* Returns whether the worker defines a symbol for the user's code. */
bool worker_defines(const char *symbol);

#endif
