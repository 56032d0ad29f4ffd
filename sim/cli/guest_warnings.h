/* Warns where a program's calls can go past the library that `record` or `exec` preloads. */
#ifndef SIM_CLI_GUEST_WARNINGS_H
#define SIM_CLI_GUEST_WARNINGS_H

#include "sim/preload/notices.h"

/* Warns if the executable has an allocator built into it. It speaks of each file only once. */
void warn_of_own_allocators(const char *path);

/* Makes the file in which programs started from now on post their notices, unless it is made
 * already. Returns it, or NULL after a warning. */
Notices *notices_open(void);

/* Turns the notices into warnings, and removes the file. */
void notices_report(void);

#endif
