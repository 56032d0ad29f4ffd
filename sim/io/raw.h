/* The bytes of a file or a pipe as they are stored, behind a buffer that lets a decoder look ahead.
 */
#ifndef SIM_IO_RAW_H
#define SIM_IO_RAW_H

#include "sim/base/error.h"

#include <sys/types.h>

typedef struct {
    int descriptor;
    size_t at; /* the bytes from `at` to `end` have been read and not yet consumed */
    size_t end;
    unsigned char bytes[132 << 10]; /* enough for the longest header of a file in a zip archive */
} RawFile;

/* Reads until `wanted` bytes are in the buffer or the file ends, and returns how many are there.
 * Like the next function, it returns -1 on failure, with the cause in `error`. */
ssize_t raw_fill(RawFile *raw, size_t wanted, Error *error);

/* Consumes up to `size` bytes and returns their number, which is 0 at the end of the file. */
ssize_t raw_read(RawFile *raw, void *buffer, size_t size, Error *error);

#endif
