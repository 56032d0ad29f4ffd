#include "sim/io/compress.h"

#include "sim/base/memory.h"
#include "sim/base/text.h"

#include <errno.h>
#include <pthread.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

enum { CHUNK = 64 << 10, GZIP_WINDOW = 15 + 16, GZIP_MEMORY = 8 };

/* A live stream hands so much at a time to a thread, and goes on to gather the next batch. */
enum { BATCH = 512 << 10 };

typedef VECTOR(char) Batch;

struct Sink {
    int descriptor;
    int *failure;
    bool is_gzip;
    bool is_live;
    z_stream gzip;
    ZSTD_CStream *zstd;
    Batch gathering, packing;
    bool has_packer;
    pthread_t packer;
    unsigned char packed[CHUNK];
};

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

static void *pack_batch(void *cookie)
{
    Sink *sink = cookie;
    if (!*sink->failure)
        pack(sink, sink->packing.items, sink->packing.count, false);
    sink->packing.count = 0;
    return NULL;
}

static void await_packer(Sink *sink)
{
    if (sink->has_packer)
        pthread_join(sink->packer, NULL);
    sink->has_packer = false;
}

static void gather(Sink *sink, const char *bytes, size_t size)
{
    RESERVE(sink->gathering, sink->gathering.count + size + 1);
    memcpy(sink->gathering.items + sink->gathering.count, bytes, size);
    sink->gathering.count += size;
}

static void hand_over(Sink *sink, bool in_background)
{
    await_packer(sink);
    const Batch full = sink->gathering;
    sink->gathering = sink->packing;
    sink->packing = full;
    /* A reader of the growing file should find whole lines, so the start of one stays behind. */
    const char *last = in_background ? memrchr(full.items, '\n', full.count) : NULL;
    if (last) {
        sink->packing.count = (size_t)(last + 1 - full.items);
        gather(sink, last + 1, full.count - sink->packing.count);
    }
    sink->has_packer = in_background && pthread_create(&sink->packer, NULL, pack_batch, sink) == 0;
    if (!sink->has_packer && full.count > 0)
        pack_batch(sink);
}

void sink_flush(Sink *sink)
{
    hand_over(sink, false);
}

static ssize_t sink_write(void *cookie, const char *bytes, size_t size)
{
    Sink *sink = cookie;
    if (sink->is_live)
        gather(sink, bytes, size);
    else if (!*sink->failure)
        pack(sink, bytes, size, false);
    if (sink->gathering.count >= BATCH)
        hand_over(sink, true);
    return (ssize_t)size;
}

static int sink_close(void *cookie)
{
    Sink *sink = cookie;
    sink_flush(sink);
    free(sink->gathering.items);
    free(sink->packing.items);
    pack(sink, "", 0, true);
    if (sink->is_gzip)
        deflateEnd(&sink->gzip);
    ZSTD_freeCStream(sink->zstd);
    free(sink);
    return 0;
}

FILE *open_compressing(int descriptor, const char *path, Sink **live, int *failure)
{
    Sink *sink = must_alloc(1, sizeof *sink);
    sink->descriptor = descriptor;
    sink->failure = failure;
    const bool is_live = sink->is_live = live != NULL;
    if (live)
        *live = sink;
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
