/* JSON traces: {"ops": [...]}, a bare array of operations, or one operation after another.
 *
 * The outer brackets are followed here and each value inside is parsed alone, so memory does not
 * grow with the text. */
#include "sim/trace/format.h"
#include "sim/trace/formats/json_extras.h"

enum { NEWEST_VERSION = 1 };

typedef struct {
    NamedBlocks blocks;
    JsonExtras extras;
} Reader;

static bool recognizes(Span line)
{
    const char bracket = *line.at++;
    skip_blanks(&line);
    return (bracket == '{' && (span_empty(line) || *line.at == '"')) ||
           (bracket == '[' && (span_empty(line) || *line.at == '{'));
}

static bool take_mark(Input *input, char mark)
{
    if (json_peek(input) != mark)
        return false;
    input->window.at++;
    return true;
}

static bool expected(Input *input, const char *what)
{
    const char next = json_peek(input);
    if (json_refuse_markup(input, next))
        return false;
    return next ? INPUT_FAIL(input, "invalid JSON: expected %s, not '%c'", what, next)
                : INPUT_FAIL(input, "the JSON is cut off: expected %s", what);
}

/* Consumes what follows an element, and returns whether another comes. */
static bool more_elements(Input *input, char closing)
{
    if (!take_mark(input, ',')) {
        if (!take_mark(input, closing))
            expected(input, closing == ']' ? "',' or ']'" : "',' or '}'");
        return false;
    }
    const uint64_t comma_line = input->line;
    if (json_peek(input) != closing)
        return true;
    input->line = comma_line;
    return INPUT_FAIL(input, "a trailing comma, which JSON does not allow");
}

static inline bool apply(Reader *reader, const JsonOp *op)
{
    Input *input = reader->blocks.input;
    Call call = {.line = input->line};
    if (!json_op_request(input, op, &call))
        return false;
    if (!json_op_has(op, KEY_ID) || (op->id.kind == ID_ADDRESS && call.kind != OP_FREE))
        return INPUT_FAIL(input, "\"id\" is missing");
    if (op->present >> KEY_THREAD || reader->extras.time)
        json_extras_of_op(&reader->extras, op, &call);
    return named_apply(&reader->blocks, &call, op->id);
}

/* Adds a parsed operation, which is counted as being on the line where it starts. */
static bool apply_value(Reader *reader, json_t *value, uint64_t first_line)
{
    Input *input = reader->blocks.input;
    const uint64_t last_line = input->line;
    JsonOp op;
    input->line = first_line;
    const bool applied = json_op_from_value(input, value, &op) && apply(reader, &op);
    if (applied)
        json_extras_of_object(&reader->extras, value);
    input->line = last_line;
    return applied;
}

static bool read_op(Reader *reader)
{
    Input *input = reader->blocks.input;
    JsonOp op;
    uint64_t newlines = 0;
    if (!json_peek(input))
        return expected(input, "an operation");
    const size_t length = json_op_scan(input->window, &op, &newlines);
    if (length > 0) {
        const bool applied = apply(reader, &op);
        input->window.at += length;
        input->line += newlines;
        return applied;
    }
    const uint64_t line = input->line;
    json_t *value = json_take_value(input);
    const bool applied = value && apply_value(reader, value, line);
    json_decref(value);
    return applied;
}

static bool read_array(Reader *reader)
{
    Input *input = reader->blocks.input;
    if (!take_mark(input, '['))
        return expected(input, "an array of operations");
    if (take_mark(input, ']'))
        return true;
    while (read_op(reader) && more_elements(input, ']')) {
    }
    return !input->failed;
}

static bool read_setting(Input *input, Trace *trace, Span key, const json_t *value)
{
    uint64_t number = 0;
    if (span_is(key, "name") && json_is_string(value)) {
        free(trace->name);
        trace->name = must_copy(json_string_value(value));
    } else if (span_is(key, "weight")) {
        if (json_whole_number(value, &number) || number > WEIGHT_SPEED)
            return INPUT_FAIL(input, "\"weight\" must be 0, 1, 2 or 3");
        trace->weight = (Weight)number;
    } else if (span_is(key, "version")) {
        if (json_whole_number(value, &number) || number > NEWEST_VERSION)
            return INPUT_FAIL(input, "this mmsim reads traces of \"version\" %d only",
                              NEWEST_VERSION);
    }
    return true;
}

/* The first object, which may turn out to be the document or only its first operation. */
typedef struct {
    json_t *members; /* all but "ops" */
    uint64_t line;
    bool has_ops;
    bool is_op;
    bool is_results;
} FirstObject;

static bool read_member(Reader *reader, FirstObject *first, const char *key)
{
    Input *input = reader->blocks.input;
    const bool is_ops = span_is(span_of(key), "ops");
    if (!take_mark(input, ':'))
        return expected(input, "':'");
    if (is_ops ? first->has_ops : json_object_get(first->members, key) != NULL)
        return INPUT_FAIL(input, "\"%s\" is given twice", key);
    first->has_ops |= is_ops;
    first->is_op |= span_is(span_of(key), "op");
    first->is_results =
        strcmp(key, "results") == 0 && !first->has_ops && json_object_get(first->members, "format");
    if (first->is_results)
        return INPUT_FAIL(input, "this file holds saved results, not a trace");
    if (is_ops)
        return read_array(reader);
    json_t *value = json_take_value(input);
    return value && json_object_set_new(first->members, key, value) == 0;
}

static bool read_members(Reader *reader, FirstObject *first)
{
    Input *input = reader->blocks.input;
    if (take_mark(input, '}'))
        return true;
    for (bool more = true; more;) {
        if (json_peek(input) != '"')
            return expected(input, "a key in double quotes");
        json_t *key = json_take_value(input);
        more =
            key && read_member(reader, first, json_string_value(key)) && more_elements(input, '}');
        json_decref(key);
    }
    return !input->failed;
}

static bool read_settings(Reader *reader, const FirstObject *first)
{
    Input *input = reader->blocks.input;
    Trace *trace = reader->blocks.builder->trace;
    const uint64_t line = input->line;
    const char *key = NULL;
    const json_t *value = NULL;
    input->line = first->line;
    json_object_foreach (first->members, key, value)
        read_setting(input, trace, span_of(key), value);
    json_extras_of_object(&reader->extras, first->members);
    input->line = line;
    return !input->failed;
}

static bool read_after_first(Reader *reader, const FirstObject *first)
{
    Input *input = reader->blocks.input;
    Trace *trace = reader->blocks.builder->trace;
    if (first->has_ops)
        return read_settings(reader, first);
    if (!first->is_op && !json_peek(input)) {
        trace->format = NULL;
        input->line = first->line;
        return INPUT_FAIL(input, "not a trace: the JSON object has neither \"ops\" nor \"op\"");
    }
    trace->format = "jsonl";
    const bool is_header = !first->is_op && (json_object_get(first->members, "version") ||
                                             json_object_get(first->members, "name"));
    if (is_header ? read_settings(reader, first)
                  : apply_value(reader, first->members, first->line)) {
        while (json_peek(input) && read_op(reader)) {
        }
    }
    return !input->failed;
}

static bool read_json(Input *input, Builder *builder)
{
    Reader reader = {.blocks = {.input = input, .builder = builder},
                     .extras.blocks = &reader.blocks};
    input->line = 1;
    if (take_mark(input, '{')) {
        FirstObject first = {.members = json_object(), .line = input->line};
        if (!first.members)
            out_of_memory();
        if (read_members(&reader, &first))
            read_after_first(&reader, &first);
        if (first.is_results)
            builder->trace->format = NULL;
        json_decref(first.members);
    } else {
        read_array(&reader);
    }
    if (!input->failed && json_peek(input))
        expected(input, "the end of the file");
    json_extras_finish(&reader.extras);
    named_free(&reader.blocks);
    return !input->failed;
}

const Format json_format = {
    .name = "json",
    .extension = ".json",
    .recognizes = recognizes,
    .read = read_json,
    .write = json_write,
    .writes_pieces = true,
};
const Format jsonl_format = {
    .name = "jsonl",
    .extension = ".jsonl",
    .read = read_json,
    .write = jsonl_write,
    .writes_pieces = true,
};
