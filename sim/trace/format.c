#include "sim/trace/format.h"

#include "sim/base/text.h"
#include "sim/io/compress.h"
#include "sim/io/output.h"

#define FORMATS(X)                                                                                 \
    X(json)                                                                                        \
    X(jsonl) X(rep) X(mtrace) X(valgrind) X(heaptrack) X(ltrace) X(logalloc) X(mbed) X(android)
#define DECLARE(name) extern const Format name##_format;
#define ENTRY(name) &name##_format,

FORMATS(DECLARE)

static const Format *const formats[] = {FORMATS(ENTRY) NULL};

/* The first line that some format knows decides, so titles and a program's output may come first.
 * If no line is known, the first character picks the reader that can best say what is wrong. */
static const Format *recognize(Span head, LineBuffer *buffer)
{
    const Format *resembled = NULL;
    char first = '\0';
    while (!span_empty(head)) {
        const char *newline = memchr(head.at, '\n', span_length(head));
        Span line = {head.at, newline ? newline : head.end};
        head.at = newline ? newline + 1 : head.end;
        line = without_escapes(line, buffer);
        skip_blanks(&line);
        if (span_empty(line))
            continue;
        for (const Format *const *format = formats; *format; format++) {
            if (*line.at == '#' && !((*format)->log && (*format)->log->reads_comments))
                continue;
            if ((*format)->recognizes && (*format)->recognizes(line))
                return *format;
            if (!resembled && (*format)->resembles && (*format)->resembles(line))
                resembled = *format;
        }
        if (!first && *line.at != '#')
            first = *line.at;
    }
    if (resembled)
        return resembled;
    return first == '{' || first == '[' ? &json_format
           : !first || is_digit(first)  ? &rep_format
                                        : NULL;
}

static LoadStatus read_trace(Input *input, const ReadOptions *options, Trace *trace)
{
    LineBuffer buffer = {0};
    const Format *format = recognize(input->window, &buffer);
    free(buffer.items);
    if (!format && !has_trace_extension(input->path)) {
        input_set_error(input, "not a trace: expected JSON, malloc lab lines such as 'a 0 16', or "
                               "the log of a known tool");
        return LOAD_FOREIGN;
    }
    if (!format)
        format = strcasestr(base_name(input->path), ".json") ? &json_format : &rep_format;
    const bool is_empty = span_empty(input->window);
    Builder builder;
    builder_start(&builder, trace, input->path);
    trace->format = format->name;
    const bool read = format->read ? format->read(input, &builder)
                                   : log_read(input, &builder, format->log, options->restart);
    builder_finish(&builder);
    if (options->restart && !format->log)
        PUSH(trace->warnings,
             must_format("%s: --restart is ignored, as this is not a log", trace->path));
    if (read && trace->op_count > 0)
        return LOAD_OK;
    input->line = 1;
    input_set_error(input, is_empty ? "the file is empty" : "the file holds no operations");
    /* A reader sets the trace's format to NULL when it finds that the file is no trace at all. */
    const bool foreign =
        !trace->format || (trace->op_count == 0 && !has_trace_extension(input->path) &&
                           (format == &rep_format || format == &json_format));
    trace_free(trace);
    return foreign ? LOAD_FOREIGN : LOAD_BROKEN;
}

LoadStatus trace_load(const char *path, Trace *trace, Error *error)
{
    return trace_load_with(path, &(ReadOptions){0}, trace, error);
}

LoadStatus trace_load_with(const char *path, const ReadOptions *options, Trace *trace, Error *error)
{
    Input input;
    const bool opened = input_open(&input, path, error);
    LoadStatus status = opened ? read_trace(&input, options, trace) : LOAD_BROKEN;
    if (((!opened && input.binary) || input.unsupported) && !has_trace_extension(path))
        status = input.unsupported ? LOAD_PACKED : LOAD_FOREIGN;
    input_close(&input);
    return status;
}

size_t stem_length(const char *path)
{
    const size_t length = strlen(path) - compression_suffix(path);
    const char *dot = memrchr(path, '.', length);
    return dot && dot > base_name(path) ? (size_t)(dot - path) : length;
}

Span extension_of(const char *path)
{
    return (Span){path + stem_length(path), path + strlen(path) - compression_suffix(path)};
}

static const Format *format_of_extension(const char *path)
{
    const Span extension = extension_of(path);
    for (const Format *const *format = formats; *format; format++) {
        if ((*format)->extension && span_is(extension, (*format)->extension))
            return *format;
    }
    return span_is(extension, ".ndjson") ? &jsonl_format : NULL;
}

bool has_trace_extension(const char *path)
{
    return format_of_extension(path) != NULL || span_is(extension_of(path), ".script");
}

const Format *format_for_writing(const char *path, const char *name, Error *error)
{
    if (name) {
        for (const Format *const *format = formats; *format; format++) {
            if ((*format)->write && strcasecmp((*format)->name, name) == 0)
                return *format;
        }
        error_set(error, "cannot write the format '%s'; choose json, jsonl or rep", name);
        return NULL;
    }
    const Format *format = strcmp(path, "-") == 0 ? &json_format : format_of_extension(path);
    if (!format)
        error_set(
            error,
            "%s: a trace's name must end in .json, .jsonl or .rep; add .gz or .zst to compress it",
            path);
    return format;
}

bool trace_save(const Trace *trace, const char *path, const Format *format, WriteOptions *options,
                Error *error)
{
    Output output;
    if (!output_open(&output, path, error))
        return false;
    format->write(output.stream, trace, options);
    return output_commit(&output, error);
}
