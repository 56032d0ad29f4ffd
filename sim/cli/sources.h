/* The files that a command is to replay. */
#ifndef SIM_CLI_SOURCES_H
#define SIM_CLI_SOURCES_H

#include "sim/cli/flags.h"
#include "sim/result/result.h"
#include "sim/trace/format.h"

typedef struct {
    char *path;
    char *key; /* its path under the folder in which it was found; NULL if it was named itself */
} TraceFile;

typedef struct {
    char *path, *key, *reason;
} SkippedFile;

typedef struct {
    VECTOR(TraceFile) files;
    VECTOR(SkippedFile) skipped;
    size_t skips_told;
    Strings unreadable; /* a message for each folder or file that could not be read */
} Sources;

/* Adds a file, or every file below a folder, sorted by name. Hidden folders are not entered. */
void sources_add(Sources *sources, const char *path);
void sources_add_all(Sources *sources, const Arguments *paths);

/* Returns whether to skip a file that was found in a folder, now that loading it has shown what it
 * is. */
bool sources_pass_over(Sources *sources, const TraceFile *file, LoadStatus status,
                       const Trace *trace, const Error *error);

/* Says in one line how many files were skipped. */
void sources_tell_skipped(Sources *sources);

/* Makes each skipped file that the baseline has results for an unreadable one. */
void sources_hold_to_baseline(Sources *sources, const Results *baseline);

/* Prints the message and adds it to `unreadable`. */
void sources_note_unreadable(Sources *sources, const char *message);

/* Keeps only the first `count` files. */
void sources_truncate(Sources *sources, size_t count);
void sources_free(Sources *sources);

#endif
