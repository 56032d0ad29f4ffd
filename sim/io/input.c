#include "sim/io/input.h"

#include "sim/base/memory.h"
#include "sim/base/progress.h"
#include "sim/base/text.h"
#include "sim/base/units.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

enum {
    CHUNK = 64 << 10,
    LARGE_TEXT = 4 << 20,       /* less than this is read too quickly to show progress */
    MOST_IDLE_BYTES = 64 << 20, /* stops a decompression bomb long before the byte limit does */
};

#define USUAL_BYTE_LIMIT (UINT64_C(16) << 30)

uint64_t limit_from_environment(const char *name, uint64_t usual)
{
    const char *text = getenv(name);
    uint64_t limit = 0;
    return text && parse_size(text, &limit) ? limit : usual;
}

void input_set_error(Input *input, const char *format, ...)
{
    if (input->failed)
        return;
    char cause[sizeof input->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    error_set(input->error, "%s:%" PRIu64 ": %s", input->path, MAX(input->line, 1), cause);
    input->failed = true;
}

/* A fault found while reading ahead lies at the window's end, not at the reader's line. */
static bool fail_ahead(Input *input, const char *cause)
{
    input->line = MAX(input->line, 1);
    for (const char *at = input->window.at; at < input->window.end; at++)
        input->line += *at == '\n';
    return INPUT_FAIL(input, "%s", cause);
}

/* The size of a pipe is not known, so for a pipe this counts the bytes of text. */
static void show_reading(Input *input)
{
    if (!input->shows_progress)
        progress_step("reading %s", base_name(input->path));
    input->shows_progress = true;
    const int percent = source_percent_read(input->source);
    if (percent >= 0)
        progress_detail("%d%%", percent);
    else
        progress_detail("%" PRIu64 " MiB", input->total_bytes >> 20);
}

static bool read_undecoded(Input *input, bool is_opening)
{
    Error cause;
    const ssize_t length = source_read(input->source, input->undecoded + input->undecoded_bytes,
                                       CHUNK - input->undecoded_bytes, &cause);
    input->unsupported = source_is_unsupported(input->source);
    if (length < 0 && input->unsupported) {
        input->failed = true;
        return FAIL(input->error, "%s: %s", input->path, cause.message);
    }
    /* The first chunk is handed on, so that a reader meets a cut only after all that there is. */
    if (length < 0 && source_is_cut_off(input->source) && is_opening && input->undecoded_bytes > 0)
        return false;
    input->is_cut_off = length < 0 && source_is_cut_off(input->source);
    if (length < 0)
        return fail_ahead(input, cause.message);
    input->undecoded_bytes += (size_t)length;
    input->at_end = length == 0;
    input->total_bytes += (size_t)length;
    input->idle_bytes += (size_t)length;
    if (input->total_bytes > LARGE_TEXT)
        show_reading(input);
    if (input->total_bytes > input->byte_limit)
        return INPUT_FAIL(input, "more than %s of text; MMSIM_MAX_INPUT raises this limit",
                          show_bytes(input->byte_limit).text);
    if (input->idle_bytes > MOST_IDLE_BYTES)
        return INPUT_FAIL(input, "more than %s of text without an operation",
                          show_bytes(MOST_IDLE_BYTES).text);
    return true;
}

/* Moves what has been read to `to` as UTF-8, keeping back a character that is not yet whole. */
static bool decode(Input *input, char *to, size_t *made)
{
    char *from = input->undecoded;
    if (!input->encoding) {
        *made = input->undecoded_bytes;
        memcpy(to, from, *made);
        input->undecoded_bytes = 0;
        return true;
    }
    size_t room = 2 * (size_t)CHUNK;
    const bool valid =
        iconv(input->converter, &from, &input->undecoded_bytes, &to, &room) != (size_t)-1 ||
        (errno == EINVAL && !input->at_end);
    *made = 2 * (size_t)CHUNK - room;
    memmove(input->undecoded, from, input->undecoded_bytes);
    if (valid)
        return true;
    Error cause;
    error_set(&cause, "the text starts as %s but is cut off or damaged", input->encoding);
    input->window.end += *made;
    return fail_ahead(input, cause.message);
}

static size_t unify_line_ends(Input *input, char *text, size_t length)
{
    if (!input->after_return && !memchr(text, '\r', length))
        return length;
    size_t kept = 0;
    for (size_t i = 0; i < length; i++) {
        const char c = text[i];
        if (c != '\n' || !input->after_return)
            text[kept++] = (char)(c == '\r' ? '\n' : c);
        input->after_return = c == '\r';
    }
    return kept;
}

/* Slides the window to the front of the buffer, with room for a decoded chunk behind it. */
static char *make_room(Input *input)
{
    const size_t length = span_length(input->window);
    if (length > 0 && input->window.at != input->buffer)
        memmove(input->buffer, input->window.at, length);
    if (input->capacity < length + 2 * (size_t)CHUNK) {
        input->capacity = 2 * (length + CHUNK);
        input->buffer = must_realloc(input->buffer, input->capacity, 1);
    }
    input->window = (Span){input->buffer, input->buffer + length};
    return input->buffer + length;
}

static bool append_decoded(Input *input)
{
    char *to = make_room(input);
    size_t made = 0;
    if (!decode(input, to, &made))
        return false;
    made = unify_line_ends(input, to, made);
    const char *zero = memchr(to, '\0', made);
    input->window.end = zero ? zero : to + made;
    input->binary = zero != NULL;
    return !zero || fail_ahead(input, "this is a binary file, not text (it holds a zero byte)");
}

static bool extend(Input *input)
{
    const size_t before = span_length(input->window);
    while (!input->failed && !input->at_end && span_length(input->window) == before) {
        if (read_undecoded(input, false))
            append_decoded(input);
    }
    return !input->failed && span_length(input->window) > before;
}

bool input_more(Input *input)
{
    if (span_length(input->window) > INPUT_LONGEST_PIECE)
        return INPUT_FAIL(input, "a line or JSON value is longer than the limit of %s",
                          show_bytes(INPUT_LONGEST_PIECE).text);
    return extend(input);
}

bool input_all(Input *input, size_t most)
{
    while (extend(input)) {
        input->idle_bytes = 0;
        if (span_length(input->window) > most)
            return INPUT_FAIL(input, "the file is larger than the limit of %s",
                              show_bytes(most).text);
    }
    return !input->failed;
}

/* The byte-order mark tells the encoding. Without one, the zeros in two ASCII characters do. */
static const char *detect_encoding(const char *start, size_t length)
{
    if (length < 4)
        return length == 2 && memcmp(start, "\xff\xfe", 2) == 0 ? "UTF-16LE" : NULL;
    if (memcmp(start, "\xff\xfe\0\0", 4) == 0)
        return "UTF-32LE";
    if (memcmp(start, "\0\0\xfe\xff", 4) == 0)
        return "UTF-32BE";
    if (memcmp(start, "\xff\xfe", 2) == 0 || (start[0] && !start[1] && start[2] && !start[3]))
        return "UTF-16LE";
    if (memcmp(start, "\xfe\xff", 2) == 0 || (!start[0] && start[1] && !start[2] && start[3]))
        return "UTF-16BE";
    return NULL;
}

static VECTOR(Input) put_back;

void input_put_back(const Input *input)
{
    PUSH(put_back, *input);
    END_OF(put_back)[-1].path = must_copy(input->path);
}

static bool take_back(Input *input, const char *path, Error *error)
{
    for (Input *kept = put_back.items; kept != END_OF(put_back); kept++) {
        if (strcmp(kept->path, path) != 0)
            continue;
        free((char *)kept->path);
        *input = *kept;
        input->path = path;
        input->error = error;
        *kept = put_back.items[--put_back.count];
        return true;
    }
    return false;
}

bool input_open(Input *input, const char *path, Error *error)
{
    Error cause;
    if (take_back(input, path, error))
        return true;
    *input = (Input){.path = path, .error = error, .source = source_open(path, &cause)};
    if (!input->source) {
        input->failed = true;
        return FAIL(error, "%s: %s", path, cause.message);
    }
    input->byte_limit = limit_from_environment("MMSIM_MAX_INPUT", USUAL_BYTE_LIMIT);
    input->undecoded = must_alloc(CHUNK, 1);
    make_room(input);
    /* A whole chunk is read, so that the format of a pipe is recognized as well as a file's. */
    while (!input->at_end && input->undecoded_bytes < CHUNK && read_undecoded(input, true)) {
    }
    if (input->failed)
        return false;
    const char *encoding = detect_encoding(input->undecoded, input->undecoded_bytes);
    if (encoding) {
        input->converter = iconv_open("UTF-8", encoding);
        if ((intptr_t)input->converter == -1)
            return INPUT_FAIL(input, "cannot decode %s: %s", encoding, strerror(errno));
        input->encoding = encoding;
    }
    if (!append_decoded(input))
        return false;
    while (take_text(&input->window, "\xef\xbb\xbf")) {
    }
    return true;
}

void input_close(Input *input)
{
    if (input->shows_progress)
        progress_end();
    if (input->source)
        source_close(input->source);
    if (input->encoding)
        iconv_close(input->converter);
    free(input->undecoded);
    free(input->buffer);
}

bool input_line(Input *input, Span *line)
{
    size_t searched = 0;
    const char *end = NULL;
    input->line++;
    while (
        !(end = memchr(input->window.at + searched, '\n', span_length(input->window) - searched))) {
        searched = span_length(input->window);
        if (input_more(input))
            continue;
        if (input->failed || searched == 0) {
            input->line--;
            return false;
        }
        end = input->window.end;
        break;
    }
    *line = (Span){input->window.at, end};
    input->window.at = end + (end < input->window.end);
    return true;
}
