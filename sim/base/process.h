/* Finds other programs and starts them without a shell. */
#ifndef SIM_BASE_PROCESS_H
#define SIM_BASE_PROCESS_H

#include "sim/base/memory.h"

#include <sys/types.h>

enum { PROGRAM_MISSING = 127 };

/* Runs `argv` in `folder` (or here, for NULL) and returns its status as a shell would. Its standard
 * output goes to the descriptor `output`. */
int run_program(char *const argv[], const char *folder, int output);

/* Waits for a child of fork_child and returns the status from waitpid. */
int wait_for(pid_t child);

/* Returns the file that the shell would run for `name`, or NULL. The caller frees it. */
char *find_program(const char *name);

/* Finds a file that comes with mmsim: beside the program in a build tree, or in `installed_folder`
 * (such as "lib/mmsim") under the prefix. Returns its path, which the caller frees, or NULL. */
char *find_companion(const char *installed_folder, const char *name);

/* Puts a library in front of those that LD_PRELOAD already names. */
bool preload(const char *library, Error *error);

void set_variable(const char *name, const char *value);

#endif
