#include "sim/report/packed.h"

#include "sim/base/memory.h"

#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

enum { GZIP_WINDOW = 15 + 16, MEMORY_LEVEL = 8, LARGE_TEXT = 4 << 20 };

void put_base64(FILE *out, const void *bytes, size_t length)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < length; at += 3) {
        uint32_t group = 0;
        for (size_t i = 0; i < 3; i++)
            group = group << 8 | (at + i < length ? ((const uint8_t *)bytes)[at + i] : 0U);
        for (size_t i = 0; i < 4; i++)
            putc(at + i <= length ? digits[group >> (18 - 6 * i) & 63] : '=', out);
    }
}

/* With room for the whole result, zlib can fail only for want of memory. */
void put_packed(FILE *out, const char *text)
{
    z_stream stream = {.next_in = (const Bytef *)text, .avail_in = (uInt)strlen(text)};
    const int level = stream.avail_in < LARGE_TEXT ? Z_BEST_COMPRESSION : Z_DEFAULT_COMPRESSION;
    if (deflateInit2(&stream, level, Z_DEFLATED, GZIP_WINDOW, MEMORY_LEVEL, Z_DEFAULT_STRATEGY) !=
        Z_OK)
        out_of_memory();
    stream.avail_out = (uInt)deflateBound(&stream, stream.avail_in);
    Bytef *packed = stream.next_out = must_alloc(stream.avail_out, 1);
    if (deflate(&stream, Z_FINISH) != Z_STREAM_END)
        out_of_memory();
    put_base64(out, packed, stream.total_out);
    deflateEnd(&stream);
    free(packed);
}
