/* This folder reads and writes files: their compression, their encoding and JSON.
 *
 * All text is read through an Input. However a file was compressed or encoded and however its lines
 * end, a reader sees a sliding window of UTF-8, with no byte-order mark and '\n' between lines. */
#ifndef SIM_IO_INPUT_H
#define SIM_IO_INPUT_H

#include "sim/base/span.h"
#include "sim/io/source.h"

#include <iconv.h>

enum { INPUT_LONGEST_PIECE = 4 << 20 }; /* of a line, or of one JSON value */

typedef struct {
    Span window;     /* decoded and not yet consumed; a reader advances `at` */
    uint64_t line;   /* for messages; input_line keeps it, and other readers count for themselves */
    bool failed;     /* `error` has been set */
    bool binary;     /* it failed because the file is not text */
    bool is_cut_off; /* it failed because the file ends too soon */
    bool unsupported; /* it failed because the file is packed in a way that we do not read */
    const char *path;
    Error *error;

    Source *source;
    char *buffer;
    size_t capacity;
    bool at_end;
    bool shows_progress;
    bool after_return; /* the last byte was '\r' */
    const char *encoding;
    iconv_t converter;
    char *undecoded;
    size_t undecoded_bytes;
    uint64_t total_bytes;
    uint64_t byte_limit;
    uint64_t idle_bytes; /* the bytes read since the last operation; readers reset it */
} Input;

/* Fills the window with the start of the text. Call input_close even after a failure. */
bool input_open(Input *input, const char *path, Error *error);
void input_close(Input *input);

/* In place of closing, keeps an input for the next input_open of its path. A pipe can be opened
 * only once. */
void input_put_back(const Input *input);

/* Extends the window, which may move. Returns false at the end of the text and on failure. */
bool input_more(Input *input);

/* The next line without its end, valid until the next call. False at the end and on failure. */
bool input_line(Input *input, Span *line);

/* Extends the window to the end of the text, which must be no longer than `most`. */
bool input_all(Input *input, size_t most);

/* Sets the error to "path:line: cause", unless it is set already. */
PRINTF_LIKE(2) void input_set_error(Input *input, const char *format, ...);
#define INPUT_FAIL(input, ...) (input_set_error(input, __VA_ARGS__), false)

/* Returns the size in the environment variable `name`, or `usual` if it holds none. */
uint64_t limit_from_environment(const char *name, uint64_t usual);

#endif
