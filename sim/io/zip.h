/* Reads the one file in a zip archive. The archive is read from front to back without its index, so
 * it may come through a pipe. The layout is that of PKWARE's APPNOTE.TXT, section 4.3. */
#ifndef SIM_IO_ZIP_H
#define SIM_IO_ZIP_H

#include "sim/io/raw.h"

#include <stdint.h>
#include <zlib.h>

/* Set the first two members and zero the rest. */
typedef struct {
    RawFile *raw;
    z_stream *inflater; /* set up for deflate data without a header */
    bool unsupported;   /* the error is that the archive is of a kind that we do not read */
    bool found_file;
    uint64_t skipped_bytes;

    bool in_entry; /* the members below describe that entry */
    bool skipping;
    bool deflated;
    bool has_trailer; /* its checksum follows its data */
    uint64_t stored_left;
    uint32_t expected_checksum;
    uint32_t checksum;
} Zip;

/* Returns the number of bytes read, 0 at the end, or -1 with the cause in `error`. */
ssize_t zip_read(Zip *zip, char *buffer, size_t size, Error *error);

#endif
