/* What must not outlive the program: temporary files and child processes. They go at exit, and on
 * the signals that end a program politely. */
#ifndef SIM_CLEANUP_H
#define SIM_CLEANUP_H

#include "sim/base/error.h"

#include <sys/types.h>

void cleanup_install(void);

/* Cleans up, and lets the signal end the program. */
void clean_up_and_die(int number);

/* Paths are removed in the reverse order of adding, so add a folder before its files. */
void cleanup_add_path(const char *path);
void cleanup_keep_path(const char *path);

/* Forks a child that dies with this process and owns none of its temporary files. */
pid_t fork_child(void);

/* Forks one that lives on if this process is killed, in a session of its own. */
pid_t fork_survivor(void);

/* To be called once a child has been waited for. */
void cleanup_forget_child(pid_t child);

/* A path, to be removed at the end, in this process's own temporary folder. NULL if that folder
 * cannot be made. The caller frees the string. */
char *scratch_path(const char *name, Error *error);

/* Removes a temporary file now. */
void scratch_remove(const char *path);

/* A new, private folder under TMPDIR that the caller must remove, or NULL. */
char *make_temporary_folder(Error *error);

#endif
