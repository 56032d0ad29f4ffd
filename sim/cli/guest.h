/* Runs the user's program, the "guest", with a library preloaded, as if it were run directly. */
#ifndef SIM_CLI_GUEST_H
#define SIM_CLI_GUEST_H

#include "sim/base/error.h"

#include <sys/types.h>

/* Checks that the program exists and can take a preloaded library, and finds ours. On failure it
 * says why, and returns NULL with the status to exit with. The caller frees the library's path. */
char *guest_prepare(const char *program, const char *library_name, int *exit_status);

/* Returns the program's pid, or -1. Until guest_wait returns, mmsim passes its signals on to it. */
pid_t guest_start(char *const argv[], const char *library, Error *error);

/* Returns the status from waitpid, after it has warned of any calls that went unseen. */
int guest_wait(pid_t guest);

/* Returns the exit status to pass on. If a signal ended the program, it now ends mmsim too. */
int guest_exit_status(int status);

#endif
