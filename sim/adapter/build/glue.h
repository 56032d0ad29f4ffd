/* Writes the source that lets the worker call the user's functions in one way, whatever their
 * parameters. A function that already has the C library's form is called directly. */
#ifndef SIM_ADAPTER_BUILD_GLUE_H
#define SIM_ADAPTER_BUILD_GLUE_H

#include "sim/adapter/build/assembly.h"

/* The glue's variable for a C++ object, and the one for a struct that init is to fill in. */
#define GLUE_OBJECT "mmsim_object"
#define GLUE_STATE "mmsim_state"

/* Returns the file that the glue must include to reach a method or a static function, or NULL. */
const Unit *included_unit(const Assembly *assembly);

/* Returns whether the glue, and not a direct call, must serve one of the worker's functions. */
bool needs_glue(const Assembly *assembly, size_t part);

/* Tells `user` which functions to call and what they return. Returns the source, which the caller
 * frees, or NULL if none is needed. */
char *write_glue(const Assembly *assembly, UserCode *user);

#endif
