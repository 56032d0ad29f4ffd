/* What a course decides about a solution that is graded: its headers, and the memory that it may
 * take. */
#ifndef SIM_SUBJECT_COURSE_H
#define SIM_SUBJECT_COURSE_H

#include "sim/subject/subject.h"

/* Copies a source file into a folder that has nothing else but the handout's headers. Returns the
 * copy's path, which the caller frees, or NULL. The compiler's messages still name the original. */
char *place_in_handout(const char *source, const char *handout, Error *error);

/* Returns the rule that applies to the code, and lets its adapter have no other heap. `handout` may
 * be NULL. */
MemoryRule hold_to_course(Adapter *adapter, const char *handout);

/* Fills in as much of a subject as the rules of a lab are read from. It cannot be run. */
bool subject_from_handout(Subject *subject, const char *handout, Error *error);

#endif
