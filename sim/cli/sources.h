/* The files that a command is to replay. */
#ifndef SIM_SOURCES_H
#define SIM_SOURCES_H

#include "sim/base/memory.h"

typedef struct {
    char *path;
    char *key; /* its path under the folder in which it was found; NULL if it was named itself */
} TraceFile;

typedef struct {
    VECTOR(TraceFile) files;
    Strings unreadable; /* a message for each folder or file that could not be read */
} Sources;

/* Adds a file, or all that may be traces in a folder and below it, in the order of their bytes. */
void sources_add(Sources *sources, const char *path);

/* Moves all that `other` holds over. */
void sources_take(Sources *sources, Sources *other);

/* Says the message and keeps it. */
void sources_note_unreadable(Sources *sources, const char *message);

void sources_free(Sources *sources);

#endif
