/* Many a lab's Makefile builds for 32 bits, and its solutions work only so. */
#ifndef SIM_CLI_NARROWING_H
#define SIM_CLI_NARROWING_H

#include "sim/cli/options.h"
#include "sim/cli/sources.h"

/* Builds for i386 each allocator whose Makefile has -m32, if it fails one of the traces on 64 bits.
 * That is settled first, so that all its figures come from one build. */
bool narrow_where_needed(const Options *options, const Sources *sources, Subjects *subjects,
                         Error *error);

/* Builds it for i386 if its Makefile has -m32, whether or not it would fail otherwise. */
void narrow_as_makefile_says(const Plan *plan, Subject *subject);

#endif
