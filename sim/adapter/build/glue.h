/* Writes the source that lets the worker call the user's functions in one way, whatever their
 * parameters. A function that already has the C library's form is called directly. */
#ifndef SIM_ADAPTER_BUILD_GLUE_H
#define SIM_ADAPTER_BUILD_GLUE_H

#include "sim/adapter/guess/reading.h"

/* The glue's variable for a C++ object, and the one for a struct that init is to fill in. */
#define GLUE_OBJECT "mmsim_object"
#define GLUE_STATE "mmsim_state"

/* Returns whether the glue must include the source of the malloc, to reach its functions. */
bool glue_includes_source(const Reading *reading);

/* Tells `user` what the functions take and return, and that they are all called directly. */
void describe_calls(const Reading *reading, UserCode *user);

/* Does the same, but names the glue's functions where those are needed. Returns the source, which
 * the caller frees, or NULL if none is needed. */
char *write_glue(const Reading *reading, size_t pointer_size, UserCode *user);

#endif
