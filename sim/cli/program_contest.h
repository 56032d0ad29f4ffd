/* Runs a real program on several allocators in turn, and reports which makes it smallest. */
#ifndef SIM_CLI_PROGRAM_CONTEST_H
#define SIM_CLI_PROGRAM_CONTEST_H

#include "sim/cli/options.h"

/* Makes a built-in the one that mmsim's library serves from now on. Returns the file in which
 * the library keeps its ExecShared, or -1. The caller closes it. */
typedef int ChooseBuiltin(const Options *options, const Subject *subject, Error *error);

/* `library` is mmsim's own, for the built-ins. Returns the exit status. */
int hold_program_contest(const Options *options, const Subjects *subjects, size_t rounds,
                         const char *library, ChooseBuiltin *choose);

#endif
