#include "sim/io/source.h"

#include "sim/base/memory.h"
#include "sim/io/zip.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

enum { LONGEST_MAGIC = 6, GZIP_WINDOW = 15 + 16, HEADERLESS_WINDOW = -15 };

typedef enum { PLAIN, GZIP, ZSTD, ZIP, UNSUPPORTED } Packing;

typedef struct {
    const char *magic; /* the bytes that such a file starts with */
    Packing packing;
    const char *name;
} Signature;

static const Signature signatures[] = {
    {"\x1f\x8b", GZIP, "gzip"},
    {"\x28\xb5\x2f\xfd", ZSTD, "zstd"},
    {"PK\3\4", ZIP, "zip"},
    {"PK\5\6", ZIP, "zip"},
    {"PK\7\10", ZIP, "zip"}, /* These two come first in an archive that was to be split. */
    {"PK00PK", ZIP, "zip"},
    {"\3757zXZ", UNSUPPORTED, "xz"},
    {"\x04\x22\x4d\x18", UNSUPPORTED, "lz4"},
    {"7z\xbc\xaf\x27\x1c", UNSUPPORTED, "7z"},
};

struct Source {
    Packing packing;
    const char *packing_name;
    z_stream inflater;
    ZSTD_DStream *zstd;
    Zip zip;
    bool has_started; /* some bytes have been unpacked */
    bool is_packed_twice;
    bool is_cut_off;
    bool mid_frame; /* the compressed data may not end here */
    RawFile raw;
};

static Signature identify(const unsigned char *start)
{
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        if (memcmp(start, signatures[i].magic, strlen(signatures[i].magic)) == 0)
            return signatures[i];
    }
    /* A zstd file may start with any of 16 kinds of frame that a decoder skips. */
    if (start[0] >> 4 == 5 && memcmp(start + 1, "\x2a\x4d\x18", 3) == 0)
        return (Signature){.packing = ZSTD, .name = "zstd"};
    if (memcmp(start, "BZh", 3) == 0 && memcmp(start + 4, "1A", 2) == 0)
        return (Signature){.packing = UNSUPPORTED, .name = "bzip2"};
    return (Signature){.packing = PLAIN};
}

static void start_decoder(Source *source)
{
    const Signature signature = identify(source->raw.bytes);
    source->packing = signature.packing;
    source->packing_name = signature.name;
    source->zip = (Zip){.raw = &source->raw, .inflater = &source->inflater};
    if (source->packing == ZIP && source->raw.bytes[2] > 5)
        source->raw.at += strlen("PK00");
    if (source->packing == GZIP || source->packing == ZIP) {
        const int window = source->packing == GZIP ? GZIP_WINDOW : HEADERLESS_WINDOW;
        if (inflateInit2(&source->inflater, window) != Z_OK)
            out_of_memory();
    } else if (source->packing == ZSTD) {
        source->zstd = ZSTD_createDStream();
        if (!source->zstd)
            out_of_memory();
        /* By default the library refuses the large windows of zstd --long. */
        ZSTD_DCtx_setParameter(source->zstd, ZSTD_d_windowLogMax,
                               ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    }
}

Source *source_open(const char *path, Error *error)
{
    const int file = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                            : open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        error_set(error, "%s", strerror(errno));
        return NULL;
    }
    Source *source = must_alloc(1, sizeof *source);
    source->raw.descriptor = file;
    if (raw_fill(&source->raw, LONGEST_MAGIC, error) < 0) {
        source_close(source);
        return NULL;
    }
    start_decoder(source);
    return source;
}

static ssize_t inflate_gzip(Source *source, void *buffer, size_t size, Error *error)
{
    z_stream *stream = &source->inflater;
    stream->next_in = source->raw.bytes + source->raw.at;
    stream->avail_in = (uInt)(source->raw.end - source->raw.at);
    stream->next_out = buffer;
    stream->avail_out = (uInt)size;
    const int status = inflate(stream, Z_NO_FLUSH);
    source->raw.at = source->raw.end - stream->avail_in;
    source->mid_frame = status != Z_STREAM_END;
    if (status == Z_STREAM_END) {
        inflateReset(stream); /* files that were joined with cat are valid gzip */
    } else if (status != Z_OK && status != Z_BUF_ERROR) {
        error_set(error, "cannot read the gzip data: %s",
                  stream->msg ? stream->msg : zError(status));
        return -1;
    }
    return (ssize_t)(size - stream->avail_out);
}

static ssize_t inflate_zstd(Source *source, void *buffer, size_t size, Error *error)
{
    ZSTD_inBuffer in = {source->raw.bytes, source->raw.end, source->raw.at};
    ZSTD_outBuffer out = {buffer, size, 0};
    const size_t status = ZSTD_decompressStream(source->zstd, &out, &in);
    if (ZSTD_isError(status)) {
        error_set(error, "cannot read the zstd data: %s", ZSTD_getErrorName(status));
        return -1;
    }
    source->raw.at = in.pos;
    source->mid_frame = status != 0;
    return (ssize_t)out.pos;
}

static ssize_t read_frames(Source *source, char *buffer, size_t size, Error *error)
{
    RawFile *raw = &source->raw;
    for (;;) {
        /* Tapes and some transfers pad a file with zeros. No frame starts with one. */
        while (!source->mid_frame && raw->at < raw->end && raw->bytes[raw->at] == 0)
            raw->at++;
        if (raw->at < raw->end || source->mid_frame) {
            const ssize_t made = (source->packing == GZIP ? inflate_gzip : inflate_zstd)(
                source, buffer, size, error);
            if (made != 0)
                return made;
        }
        const ssize_t got = raw_fill(raw, 1, error);
        if (got == 0 && source->mid_frame) {
            source->is_cut_off = true;
            error_set(error, "the %s data is cut off", source->packing_name);
            return -1;
        }
        if (got <= 0)
            return got;
    }
}

static ssize_t unpack(Source *source, char *buffer, size_t size, Error *error)
{
    if (source->packing == ZIP)
        return zip_read(&source->zip, buffer, size, error);
    if (source->packing != UNSUPPORTED)
        return read_frames(source, buffer, size, error);
    error_set(error, "this file is compressed with %s; unpack it first, or use gzip, zstd or zip",
              source->packing_name);
    return -1;
}

/* Only one layer of packing is removed. A second one would otherwise be called a binary file. */
static bool check_start(Source *source, const char *bytes, size_t length, Error *error)
{
    unsigned char start[LONGEST_MAGIC] = {0};
    memcpy(start, bytes, MIN(length, sizeof start));
    const Signature inner = identify(start);
    source->has_started = true;
    source->is_packed_twice = inner.packing != PLAIN;
    return !source->is_packed_twice ||
           FAIL(error, "this %s file holds a file that is packed again, with %s; unpack it first",
                source->packing_name, inner.name);
}

ssize_t source_read(Source *source, char *buffer, size_t size, Error *error)
{
    if (source->packing == PLAIN)
        return raw_read(&source->raw, buffer, size, error);
    const ssize_t made = unpack(source, buffer, size, error);
    if (made > 0 && !source->has_started && !check_start(source, buffer, (size_t)made, error))
        return -1;
    return made;
}

int source_percent_read(const Source *source)
{
    struct stat file;
    const off_t place = lseek(source->raw.descriptor, 0, SEEK_CUR);
    if (place < 0 || fstat(source->raw.descriptor, &file) != 0 || file.st_size < MAX(place, 1))
        return -1;
    return (int)(100 * (double)place / (double)file.st_size);
}

bool source_is_cut_off(const Source *source)
{
    return source->is_cut_off;
}

bool source_is_unsupported(const Source *source)
{
    return source->packing == UNSUPPORTED || source->zip.unsupported || source->is_packed_twice;
}

void source_close(Source *source)
{
    if (source->packing == GZIP || source->packing == ZIP)
        inflateEnd(&source->inflater);
    ZSTD_freeDStream(source->zstd);
    close(source->raw.descriptor);
    free(source);
}
