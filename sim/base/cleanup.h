/* Removes temporary files and kills child processes when mmsim ends, whether it exits or gets
 * SIGINT, SIGTERM, SIGHUP or SIGQUIT. */
#ifndef SIM_BASE_CLEANUP_H
#define SIM_BASE_CLEANUP_H

#include "sim/base/error.h"

#include <sys/types.h>

void cleanup_install(void);

/* Cleans up, and lets the signal end the program. */
void clean_up_and_die(int number);

/* Paths are removed in the reverse order of adding, so add a folder before its files. */
void cleanup_add_path(const char *path);

/* Forks a child that dies with this process and owns none of its temporary files. */
pid_t fork_child(void);

/* Forks a child in a session of its own, which lives on if this process is killed. */
pid_t fork_survivor(void);

/* Forks a child that has temporary files of its own, and gets the time to remove them when this
 * process ends. */
pid_t fork_tidy_child(void);

/* Call this once a child has been waited for, so that its pid is not killed at exit. */
void cleanup_forget_child(pid_t child);

/* Returns a path in this process's own temporary folder; the file is removed at exit. Returns NULL
 * if that folder cannot be made. The caller frees the string. */
char *scratch_path(const char *name, Error *error);

/* Removes a temporary file now. */
void scratch_remove(const char *path);

/* Makes a private folder under TMPDIR, which the caller must remove. Returns NULL on failure. */
char *make_temporary_folder(Error *error);

#endif
