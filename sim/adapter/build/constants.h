/* The values of the user's macros and constants, as the compiler works them out. */
#ifndef SIM_ADAPTER_BUILD_CONSTANTS_H
#define SIM_ADAPTER_BUILD_CONSTANTS_H

#include "sim/adapter/build/compile.h"
#include "sim/base/span.h"

/* Works out C expressions as they would be at the end of the file. One that is only a name counts
 * if it is a macro, and is NaN otherwise. One that is not a constant is infinite. */
void evaluate_all(Build *build, const UserFile *file, const char *const *expressions, size_t count,
                  double *values);

/* Works out one expression. It fails, without an error, unless that is a constant. */
bool evaluate_integer(Build *build, const UserFile *file, Span text, int64_t *value);

/* Compiles definitions after the file, and returns the object or NULL. Those that are marked with
 * MMSIM_KEEP("name") can be read from it by that name. The caller frees the path. */
char *compile_constants(Build *build, const UserFile *file, const char *definitions);

#endif
