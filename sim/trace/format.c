#include "sim/trace/format.h"

#include "sim/base/text.h"
#include "sim/io/compress.h"
#include "sim/io/output.h"
#include "sim/trace/rows/cells.h"

/* clang-format off */
#define FORMATS(X) \
    X(json) X(jsonl) X(rep) X(mtrace) X(valgrind) X(heaptrack) X(ltrace) X(logalloc) X(mbed) \
    X(android) X(csv) X(printed) X(words) X(esp_idf) X(esp_idf_dump)
/* clang-format on */
#define DECLARE(name) extern const Format name##_format;
#define ENTRY(name) &name##_format,

FORMATS(DECLARE)

static const Format *const formats[] = {FORMATS(ENTRY) NULL};

/* The lines at the start of a file, one by one. */
typedef struct {
    Span rest;
    LineBuffer buffer;
} Head;

/* Takes the next line that is not empty, without colours or leading blanks. */
static bool next_line(Head *head, Span *line)
{
    while (head->rest.at) {
        *line = without_escapes(take_line(&head->rest), &head->buffer);
        skip_blanks(line);
        if (!span_empty(*line))
            return true;
    }
    return false;
}

/* The title of a .rep file may look like a header, but no row of cells follows it. */
static bool starts_table(Span line, Span rest, const ReadOptions *options)
{
    const char delimiter =
        csv_header_delimiter(line, *line.at == '#' ? ",;" : CSV_DELIMITERS, options->keys);
    Span next = {0};
    while (delimiter && rest.at && span_empty(next))
        next = take_line(&rest);
    return delimiter && (span_empty(next) || memchr(next.at, delimiter, span_length(next)));
}

/* The first line that some format knows decides, so titles and a program's output may come first.
 */
static const Format *format_by_line(Head *head, const ReadOptions *options)
{
    const Format *resembled = NULL;
    for (Span line; next_line(head, &line);) {
        for (const Format *const *format = formats; *format; format++) {
            if (*line.at == '#' && !((*format)->log && (*format)->log->reads_comments))
                continue;
            if ((*format)->recognizes && (*format)->recognizes(line))
                return *format;
            if (!resembled && (*format)->resembles && (*format)->resembles(line))
                resembled = *format;
        }
        if (!resembled && starts_table(line, head->rest, options))
            return &csv_format;
    }
    return resembled;
}

/* A format that a line has shown stays, unless another has more weight. */
static const Format *format_by_weight(Head *head, const Format *shown, const ReadOptions *options)
{
    uint64_t weights[COUNT_OF(formats)] = {0};
    for (Span line; next_line(head, &line);) {
        if (!shown && csv_header_delimiter(line, " ", options->keys) && *line.at != '#')
            return &csv_format;
        for (size_t i = 0; formats[i] && *line.at != '#'; i++) {
            if (formats[i]->weigh && (formats[i] == shown || !formats[i]->recognizes))
                weights[i] += formats[i]->weigh(line, options);
        }
    }
    uint64_t most = USUAL_WEIGHT - 1;
    for (size_t i = 0; formats[i]; i++) {
        shown = weights[i] > most ? formats[i] : shown;
        most = MAX(most, weights[i]);
    }
    return shown;
}

static const Format *recognize(Span text, const ReadOptions *options)
{
    Head head = {.rest = text};
    const Format *format = format_by_line(&head, options);
    head.rest = text;
    if (!format || format->weigh)
        format = format_by_weight(&head, format, options);
    free(head.buffer.items);
    return format;
}

static Span first_line(Span text)
{
    while (text.at) {
        Span line = take_line(&text);
        skip_blanks(&line);
        if (!span_empty(line) && *line.at != '#')
            return line;
    }
    return span_of("");
}

/* If no line is known, the name or the first character picks the reader that can best say what is
 * wrong. */
static const Format *choose_format(Input *input, const ReadOptions *options)
{
    const Format *format = recognize(input->window, options);
    /* A banner may be long. Each try looks at twice as much, so that the time stays linear. */
    for (size_t seen = span_length(input->window);
         !format && !input->at_end && seen < INPUT_LONGEST_PIECE;) {
        while (span_length(input->window) < MIN(2 * seen, INPUT_LONGEST_PIECE) &&
               input_more(input)) {
        }
        if (input->failed || span_length(input->window) == seen)
            break;
        seen = span_length(input->window);
        format = recognize(input->window, options);
    }
    const Span line = first_line(input->window);
    const Span extension = extension_of(input->path);
    const bool is_table = span_is(extension, ".csv") || span_is(extension, ".tsv");
    /* Under a header that we do not know, the columns need not be in the order of a command. */
    if (is_table && format == &words_format && words_format.weigh(line, options) == 0)
        return &csv_format;
    return format                                                      ? format
           : !span_empty(line) && (*line.at == '{' || *line.at == '[') ? &json_format
           : is_table                                                  ? &csv_format
           : span_empty(line) || is_digit(*line.at)                    ? &rep_format
           : !has_trace_extension(input->path)                         ? NULL
           : strcasestr(base_name(input->path), ".json")               ? &json_format
                                                                       : &rep_format;
}

static LoadStatus refuse_text(Input *input)
{
    const Span line = first_line(input->window);
    const bool is_long = !input->at_end;
    input_set_error(
        input,
        "%s; it starts '%.*s'. Valid examples are {\"op\": \"alloc\", \"id\": 0, \"size\": 100}, "
        "'alloc X 100', 'malloc(100) = 0x20a010' and a table with the header op,id,size",
        is_long ? "no line in the first 4.0 MiB is an operation, and mmsim looks no further"
                : "not a trace: no line is an operation",
        SPAN_ARGS(line));
    return LOAD_FOREIGN;
}

static LoadStatus read_trace(Input *input, const ReadOptions *options, Trace *trace)
{
    const Format *format = choose_format(input, options);
    if (input->failed)
        return input->binary && !has_trace_extension(input->path) ? LOAD_FOREIGN : LOAD_BROKEN;
    if (!format)
        return refuse_text(input);
    const bool is_empty = span_empty(input->window);
    Builder builder;
    builder_start(&builder, trace, input->path);
    trace->format = format->name;
    const bool read = format->read ? format->read(input, &builder, options)
                                   : log_read(input, &builder, format->log, options->restart);
    builder_finish(&builder);
    if (options->restart && !format->log)
        PUSH(trace->warnings,
             must_format("%s: --restart is ignored, as this is not a log", trace->path));
    if (options->keys && (format->log || format == &rep_format))
        PUSH(trace->warnings,
             must_format("%s: --keys is ignored, as this file has no named fields", trace->path));
    char *unseen = recorded_warning(&trace->recorded, trace->path);
    if (unseen)
        PUSH(trace->warnings, unseen);
    if (read && trace->op_count > 0)
        return LOAD_OK;
    input->line = 1;
    input_set_error(input, is_empty ? "the file is empty" : "the file holds no operations");
    /* A reader sets the trace's format to NULL when it finds that the file is no trace at all. */
    const bool has_extension = has_trace_extension(input->path);
    const bool foreign = !trace->format || (trace->op_count == 0 && !has_extension &&
                                            (format == &rep_format || format == &json_format));
    const bool is_guess = !format->recognizes && !has_extension;
    trace_free(trace);
    return foreign ? LOAD_FOREIGN : is_guess ? LOAD_DOUBTFUL : LOAD_BROKEN;
}

LoadStatus trace_load(const char *path, const ReadOptions *options, Trace *trace, Error *error)
{
    Input input;
    const bool opened = input_open(&input, path, error);
    LoadStatus status = opened ? read_trace(&input, options, trace) : LOAD_BROKEN;
    if (((!opened && input.binary) || input.unsupported) && !has_trace_extension(path))
        status = input.unsupported ? LOAD_PACKED : LOAD_FOREIGN;
    input_close(&input);
    return status;
}

bool looks_like_trace(const char *path)
{
    Input input;
    Error ignored;
    const ReadOptions options = {0};
    const bool opened = input_open(&input, path, &ignored);
    /* The choice reads past a long banner, but falls back on a guess by the name. */
    const bool looks =
        opened && choose_format(&input, &options) && recognize(input.window, &options);
    input_close(&input);
    return looks;
}

bool is_log_format(const char *name)
{
    const Format *const *format = formats;
    while (*format && strcmp((*format)->name, name) != 0)
        format++;
    return *format && (*format)->log;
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
    const Format *format = format_of_extension(path);
    return (format && !format->shares_extension) || span_is(extension_of(path), ".script");
}

const Format *format_for_writing(const char *path, const char *name, Error *error)
{
    if (name) {
        for (const Format *const *format = formats; *format; format++) {
            if ((*format)->write && strcasecmp((*format)->name, name) == 0)
                return *format;
        }
        error_set(error, "cannot write the format '%s'; choose json, jsonl, csv or rep", name);
        return NULL;
    }
    const Format *format = strcmp(path, "-") == 0 ? &json_format : format_of_extension(path);
    if (!format)
        error_set(error,
                  "%s: a trace's name must end in .json, .jsonl, .csv or .rep; add .gz or .zst to "
                  "compress it",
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

void add_loss(WriteOptions *options, uint64_t count, const char *noun, const char *fate)
{
    for (Loss *loss = options->losses.items; loss != END_OF(options->losses); loss++) {
        if (loss->noun == noun && loss->fate == fate) {
            loss->count += count;
            return;
        }
    }
    if (count > 0)
        PUSH(options->losses, (Loss){count, noun, fate});
}

void add_lost_extras(const Trace *trace, WriteOptions *options)
{
    size_t *rows = options->piece.rows_written;
    add_loss(options, trace->recorded.growth || trace->columns[COLUMN_TOUCHED], NULL,
             "the program's resident memory was left out");
    add_loss(options, trace->recorded.ended != ENDED_UNKNOWN, NULL,
             "the recorded program's allocator, and how the recording began and ended, were left "
             "out");
    add_loss(options, rows[TABLE_ENDS] = trace->thread_ends.count, "thread end", "left out");
    add_loss(options, rows[TABLE_FAILED] = trace->failed.count, "failed request", "left out");
    add_loss(options, rows[TABLE_TRIMS] = trace->trims.count, "call", "of malloc_trim left out");
    rows[TABLE_TOUCHED] = trace->touched_rows.count;
    add_loss(options, trace->name != NULL, NULL, "the trace's name was left out");
}
