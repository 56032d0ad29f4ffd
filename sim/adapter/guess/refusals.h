/* Says why the user's code cannot be run, and what to add. Each function sets the error and returns
 * false. What the compiler has said about it is left in the project's messages. */
#ifndef SIM_ADAPTER_GUESS_REFUSALS_H
#define SIM_ADAPTER_GUESS_REFUSALS_H

#include "sim/adapter/guess/project.h"
#include "sim/adapter/guess/reading.h"

/* `file` is the one that does not compile, or NULL if the last link failed. */
bool refuse_compiling(const Subject *subject, Project *project, const SourceFile *file,
                      Error *error);

/* Says that the code needs symbols that nothing defines, and returns false. */
bool refuse_unresolved(const Subject *subject, const Strings *symbols, Error *error);

/* For symbols that the allocator needs, and that none of the project's files defines. */
bool refuse_missing(const Subject *subject, Project *project, const Strings *symbols, Error *error);

bool refuse_no_reading(const Subject *subject, Project *project, Error *error);
bool refuse_readings(const Subject *subject, const Project *project, const Readings *readings,
                     Error *error);

/* For a reading with an unusable init function, or with a handle that nothing makes. */
bool refuse_start(const Subject *subject, Project *project, const Reading *reading, Error *error);

#endif
