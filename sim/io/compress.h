/* Streams that compress what is written to them. */
#ifndef SIM_IO_COMPRESS_H
#define SIM_IO_COMPRESS_H

#include <stdio.h>

/* The length of the ".gz" or ".zst" that ends `path`, or 0. */
size_t compression_suffix(const char *path);

typedef struct Sink Sink;

/* A stream onto `descriptor` that compresses as `path` suggests, or not at all. Closing it leaves
 * the descriptor open. The errno of the first failed write is kept in `*failure`.
 *
 * Unless `live` is NULL, the stream compresses quickly and writes on a thread of its own, and
 * `*live` is set. `*failure` may then be used only right after sink_flush. */
FILE *open_compressing(int descriptor, const char *path, Sink **live, int *failure);

/* Waits until all that has left the stream's buffer can be read back from the file. */
void sink_flush(Sink *sink);

#endif
