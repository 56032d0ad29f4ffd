#include "sim/io/compress.h"

#include "sim/base/memory.h"
#include "sim/base/text.h"

#include <errno.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

enum { CHUNK = 64 << 10, GZIP_WINDOW = 15 + 16, GZIP_MEMORY = 8 };

typedef struct {
    int descriptor;
    int *failure;
    bool is_gzip;
    bool is_live;
    z_stream gzip;
    ZSTD_CStream *zstd;
    unsigned char packed[CHUNK];
} Sink;

size_t compression_suffix(const char *path)
{
    return has_suffix(path, ".gz") ? strlen(".gz") : has_suffix(path, ".zst") ? strlen(".zst") : 0;
}

/* After one failure nothing more is written, so a file never has a piece missing in its middle. */
static void write_all(const Sink *sink, const void *bytes, size_t size)
{
    for (const char *at = bytes; size > 0 && !*sink->failure;) {
        const ssize_t written = write(sink->descriptor, at, size);
        if (written < 0 && errno != EINTR)
            *sink->failure = errno;
        at += MAX(written, 0);
        size -= (size_t)MAX(written, 0);
    }
}

static void pack_gzip(Sink *sink, const char *bytes, size_t size, bool last)
{
    sink->gzip.next_in = (const Bytef *)bytes;
    sink->gzip.avail_in = (uInt)size;
    do {
        sink->gzip.next_out = sink->packed;
        sink->gzip.avail_out = CHUNK;
        deflate(&sink->gzip, last ? Z_FINISH : sink->is_live ? Z_SYNC_FLUSH : Z_NO_FLUSH);
        write_all(sink, sink->packed, CHUNK - sink->gzip.avail_out);
    } while (sink->gzip.avail_out == 0);
}

static void pack_zstd(Sink *sink, const char *bytes, size_t size, bool last)
{
    ZSTD_inBuffer in = {bytes, size, 0};
    const ZSTD_EndDirective mode = last            ? ZSTD_e_end
                                   : sink->is_live ? ZSTD_e_flush
                                                   : ZSTD_e_continue;
    size_t pending = 0;
    do {
        ZSTD_outBuffer out = {sink->packed, CHUNK, 0};
        pending = ZSTD_compressStream2(sink->zstd, &out, &in, mode);
        if (ZSTD_isError(pending))
            out_of_memory();
        write_all(sink, sink->packed, out.pos);
    } while (mode == ZSTD_e_continue ? in.pos < in.size : pending > 0);
}

static void pack(Sink *sink, const char *bytes, size_t size, bool last)
{
    if (sink->is_gzip)
        pack_gzip(sink, bytes, size, last);
    else if (sink->zstd)
        pack_zstd(sink, bytes, size, last);
    else
        write_all(sink, bytes, size);
}

static ssize_t sink_write(void *cookie, const char *bytes, size_t size)
{
    Sink *sink = cookie;
    if (!*sink->failure)
        pack(sink, bytes, size, false);
    return (ssize_t)size;
}

static int sink_close(void *cookie)
{
    Sink *sink = cookie;
    pack(sink, "", 0, true);
    if (sink->is_gzip)
        deflateEnd(&sink->gzip);
    ZSTD_freeCStream(sink->zstd);
    free(sink);
    return 0;
}

FILE *open_compressing(int descriptor, const char *path, bool is_live, int *failure)
{
    Sink *sink = must_alloc(1, sizeof *sink);
    sink->descriptor = descriptor;
    sink->failure = failure;
    sink->is_live = is_live;
    sink->is_gzip = has_suffix(path, ".gz");
    if (sink->is_gzip &&
        deflateInit2(&sink->gzip, is_live ? Z_BEST_SPEED : Z_DEFAULT_COMPRESSION, Z_DEFLATED,
                     GZIP_WINDOW, GZIP_MEMORY, Z_DEFAULT_STRATEGY) != Z_OK)
        out_of_memory();
    if (has_suffix(path, ".zst")) {
        sink->zstd = ZSTD_createCStream();
        if (!sink->zstd)
            out_of_memory();
        ZSTD_CCtx_setParameter(sink->zstd, ZSTD_c_checksumFlag, 1);
        ZSTD_CCtx_setParameter(sink->zstd, ZSTD_c_compressionLevel,
                               is_live ? 1 : ZSTD_CLEVEL_DEFAULT);
    }
    FILE *stream =
        fopencookie(sink, "w", (cookie_io_functions_t){.write = sink_write, .close = sink_close});
    if (!stream)
        out_of_memory();
    return stream;
}
