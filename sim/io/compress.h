/* Streams that compress what is written to them. */
#ifndef SIM_IO_COMPRESS_H
#define SIM_IO_COMPRESS_H

#include <stdbool.h>
#include <stdio.h>

/* The length of the ".gz" or ".zst" that ends `path`, or 0. */
size_t compression_suffix(const char *path);

/* A stream onto `descriptor` that compresses as `path` suggests, or not at all. Closing it leaves
 * the descriptor open. The errno of the first failed write is kept in `*failure`. A live stream
 * compresses quickly, and all that is flushed can be read back at once. */
FILE *open_compressing(int descriptor, const char *path, bool is_live, int *failure);

#endif
