/* Files that are written whole or not at all: into a temporary beside the target, then renamed.
 * "-", pipes and devices are written directly. A name that ends in .gz or .zst is compressed. A
 * live file is the exception: it can be read while it grows. */
#ifndef SIM_IO_OUTPUT_H
#define SIM_IO_OUTPUT_H

#include "sim/base/error.h"
#include "sim/io/compress.h"

#include <stdio.h>

/* An open Output must not be moved. Writers need not check their writes, as the commit does. */
typedef struct {
    FILE *stream;
    int descriptor;
    int failure;
    char *path;
    char *target; /* the file to replace, past any links */
    char *temporary;
    Sink *live;
    bool is_published;
} Output;

/* From now on, refuses to write over the file at `path`. */
void output_protect(const char *path);

bool same_file(const char *a, const char *b);

/* Returns whether the path is "-", a pipe or a device. */
bool is_stream(const char *path);

/* Checks before a long run that `path` can be written. A NULL path passes. */
bool output_check(const char *path, Error *error);

bool output_open(Output *output, const char *path, Error *error);
bool output_commit(Output *output, Error *error);
void output_discard(Output *output);

/* Opens a file that is to be read while it grows. It lies beside `like`, is compressed like it, and
 * has no name of its own until it is published. That must happen before the commit. */
bool output_open_live(Output *output, const char *like, Error *error);

/* Makes all that has been written so far readable at `path`, which may differ from the last time.
 * Unless `start` is NULL, it then replaces the first bytes of the file. */
bool output_publish(Output *output, const char *path, const char *start, Error *error);

bool write_text_file(const char *path, const char *text, Error *error);

/* Makes a folder and those above it, where they are missing. */
bool make_folder(const char *path, Error *error);

/* A stream into memory. Closing it gives the text, which the caller frees. */
typedef struct {
    FILE *stream;
    char *text;
    size_t length;
} TextStream;

FILE *text_open(TextStream *text);
char *text_close(TextStream *text);

#endif
