/* Finds the folders that may be the top of the project that holds a file. */
#ifndef SIM_ADAPTER_GUESS_ROOTS_H
#define SIM_ADAPTER_GUESS_ROOTS_H

#include "sim/base/memory.h"

/* Returns the folders at or above the file that have a Makefile, a .git or the like. The nearest
 * comes first, and each name ends with a slash. The caller frees the list. */
Strings roots_above(const char *source);

#endif
