/* The bytes of a file or a pipe, decompressed if they are gzip, zstd or zip. */
#ifndef SIM_IO_SOURCE_H
#define SIM_IO_SOURCE_H

#include "sim/base/error.h"

#include <sys/types.h>

typedef struct Source Source;

/* "-" is standard input. On failure it returns NULL, and `error` has the cause without the path. */
Source *source_open(const char *path, Error *error);

/* Returns the number of bytes read, 0 at the end, or -1 with the cause in `error`. */
ssize_t source_read(Source *source, char *buffer, size_t size, Error *error);

/* Returns how much of the stored file has been read, or -1 if its size is not known. */
int source_percent_read(const Source *source);

/* Tells whether reading failed because of the way the file is packed, and not because of damage. */
bool source_is_unsupported(const Source *source);

/* Returns whether a read has failed because compressed data ends too soon. It would fail again. */
bool source_is_cut_off(const Source *source);

void source_close(Source *source);

#endif
