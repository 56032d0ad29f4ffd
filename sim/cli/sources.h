/* The files that a command is to replay. */
#ifndef SIM_CLI_SOURCES_H
#define SIM_CLI_SOURCES_H

#include "sim/cli/flags.h"

typedef struct {
    char *path;
    char *key; /* its path under the folder in which it was found; NULL if it was named itself */
} TraceFile;

typedef struct {
    VECTOR(TraceFile) files;
    Strings unreadable; /* a message for each folder or file that could not be read */
} Sources;

/* Adds a file, or every file below a folder that may be a trace, sorted by name. */
void sources_add(Sources *sources, const char *path);
void sources_add_all(Sources *sources, const Arguments *paths);

/* Prints the message and adds it to `unreadable`. */
void sources_note_unreadable(Sources *sources, const char *message);

/* Keeps only the first `count` files. */
void sources_truncate(Sources *sources, size_t count);
void sources_free(Sources *sources);

#endif
