/* Files that are written whole or not at all: into a temporary beside the target, then renamed.
 * "-", pipes and devices are written directly. A name that ends in .gz or .zst is compressed. */
#ifndef SIM_OUTPUT_H
#define SIM_OUTPUT_H

#include "sim/base/error.h"

#include <stdio.h>

/* Stays in one place from open to commit. Writers need not check their writes; the commit does. */
typedef struct {
    FILE *stream;
    int descriptor;
    int failure;
    char *path;
    char *target; /* the file to replace, past any links */
    char *temporary;
} Output;

/* From now on, refuses to write over the file at `path`. */
void output_protect(const char *path);

bool same_file(const char *a, const char *b);

/* Whether `path` could be written, for asking before a long run. A NULL path passes. */
bool output_check(const char *path, Error *error);

bool output_open(Output *output, const char *path, Error *error);
bool output_commit(Output *output, Error *error);
void output_discard(Output *output);

/* A file in the folder of `like`, and compressed like it, that nobody can see until it is given a
 * path to be committed to. Not every file system allows either step; after a false, discard it. */
bool output_open_unnamed(Output *output, const char *like);
bool output_give_path(Output *output, const char *path);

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
