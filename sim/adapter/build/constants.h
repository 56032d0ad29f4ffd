/* The values of the user's macros, as the compiler works them out. */
#ifndef SIM_ADAPTER_BUILD_CONSTANTS_H
#define SIM_ADAPTER_BUILD_CONSTANTS_H

#include "sim/adapter/guess/selection.h"

/* Finds the alignment that the code or its kit declares, and what else the link must know. */
void read_declarations(Selection *selection, Subject *subject);

/* Reads the config.h beside the subject's file, if there is one, into the subject. */
void read_config(Build *build, const char *beside, Subject *subject);

/* Works out an expression as it would be at the end of the file. Fails unless it is a constant. */
bool evaluate_integer(Build *build, const SourceFile *file, Span text, int64_t *value);

#endif
