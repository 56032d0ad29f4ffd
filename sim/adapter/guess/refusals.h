/* Says why no adapter could be guessed, and what to add. Each function sets the build's error. What
 * the compiler has said about it is left in the build's messages. */
#ifndef SIM_ADAPTER_GUESS_REFUSALS_H
#define SIM_ADAPTER_GUESS_REFUSALS_H

#include "sim/adapter/guess/project.h"
#include "sim/adapter/guess/reading.h"

/* Returns false. */
bool refuse_file(Project *project, const SourceFile *file);

/* Returns true if there is a doubtful reading to show, of two functions that have the right types.
 */
bool refuse_no_reading(Project *project, Reading *likely);

void refuse_readings(const Project *project, const Readings *readings);

/* Adds to the words for the symbols that the build lacks, if a file that names one does not
 * compile. */
void explain_lack(Project *project, Error *lack);

#endif
