/* JSON traces: {"ops": [...]}, a bare list of operations, or one operation after another. Any other
 * document is searched for a list of operations. */
#include "sim/io/output.h"
#include "sim/trace/format.h"
#include "sim/trace/formats/json_list.h"
#include "sim/trace/log_text.h"

enum { NEWEST_VERSION = 1, MOST_KEYS_SHOWN = 8 };

static bool recognizes(Span line)
{
    const char bracket = *line.at++;
    skip_blanks(&line);
    return (bracket == '{' && (span_empty(line) || *line.at == '"')) ||
           (bracket == '[' && (span_empty(line) || *line.at == '{'));
}

/* The first object, which may turn out to be the document or only its first operation. */
typedef struct {
    json_t *members; /* all but "ops"; an empty list stands for a value that was walked */
    uint64_t line;
    bool has_ops;
    bool is_op;
    bool has_outlook; /* it is decided whether to search it */
    bool is_results;
} FirstObject;

static bool read_member(JsonReader *reader, FirstObject *first, const char *key)
{
    Input *input = reader->rows.blocks.input;
    const char *choices = reader->rows.words->keys.choices;
    const bool has_chosen_list = choices && strcasestr(choices, "list=");
    const bool is_ops = span_is(span_of(key), "ops") && !has_chosen_list;
    if (is_ops ? first->has_ops : json_object_get(first->members, key) != NULL)
        return INPUT_FAIL(input, "\"%s\" is given twice", key);
    first->is_op |= span_is(span_of(key), "op");
    first->is_results =
        strcmp(key, "results") == 0 && !first->has_ops && json_object_get(first->members, "format");
    if (first->is_results)
        return INPUT_FAIL(input, "this file holds saved results, not a trace");
    if (is_ops && *reader->list)
        return INPUT_FAIL(
            input,
            "both \"%s\" and \"ops\" are lists of operations; choose one as in --keys list=ops",
            reader->list);
    first->has_ops |= is_ops;
    if (is_ops)
        return json_take_mark(input, '[') ? json_read_ops(reader)
                                          : json_expected(input, "an array of operations");
    const char opening = json_peek(input);
    if ((opening != '[' && opening != '{') ||
        key_meaning(NULL, span_of(key)).meaning == ROLE_EXTRA) {
        json_t *value = json_take_value(input);
        return value && json_object_set_new(first->members, key, value) == 0;
    }
    /* Our own keys win, even if they come later. */
    if (!first->has_outlook && !first->has_ops && !first->is_op)
        reader->is_searching =
            has_chosen_list || json_outlook(input, 1, "ops", "op") == OUTLOOK_NEITHER;
    reader->is_searching &= !first->has_ops;
    first->has_outlook = true;
    return json_walk(reader, key) && json_object_set_new(first->members, key, json_array()) == 0;
}

/* Other programs have versions and weights of their own, so only those in our own form count. */
static bool read_settings(JsonReader *reader, const FirstObject *first, bool is_ours)
{
    Input *input = reader->rows.blocks.input;
    Trace *trace = reader->rows.blocks.builder->trace;
    const uint64_t line = input->line;
    const char *name = NULL;
    const json_t *value = NULL;
    input->line = first->line;
    json_object_foreach (first->members, name, value) {
        const Span key = span_of(name);
        uint64_t number = 0;
        const bool is_whole = json_whole_number(value, &number) == NULL;
        if (span_is(key, "name") && json_is_string(value)) {
            free(trace->name);
            trace->name = must_copy(json_string_value(value));
        } else if (strcasestr(name, "unit") && json_is_string(value) &&
                   unit_named(span_of(json_string_value(value))) > 1) {
            trace_warn(trace, first->line,
                       "\"%.60s\" is ignored, so a size without a unit of its own is read as bytes",
                       name);
        } else if (is_ours && span_is(key, "weight")) {
            if (!is_whole || number > WEIGHT_SPEED)
                return INPUT_FAIL(input, "\"weight\" must be 0, 1, 2 or 3");
            trace->weight = (Weight)number;
        } else if (is_ours && span_is(key, "version") && is_whole && number > NEWEST_VERSION) {
            return INPUT_FAIL(input, "this mmsim reads traces of \"version\" %d only",
                              NEWEST_VERSION);
        }
    }
    json_extras_of_object(&reader->rows.extras, first->members);
    input->line = line;
    return true;
}

/* If some list had objects, the refusal says what the first of them lacks. */
static bool refuse_document(JsonReader *reader, json_t *members, uint64_t line)
{
    Input *input = reader->rows.blocks.input;
    reader->rows.blocks.builder->trace->format = NULL;
    if (reader->first_object &&
        !json_add_op(reader, reader->first_object, reader->first_object_line))
        return false;
    TextStream text;
    FILE *out = text_open(&text);
    size_t listed = 0;
    for (void *at = json_object_iter(members); at && listed < MOST_KEYS_SHOWN;
         at = json_object_iter_next(members, at))
        fprintf(out, "%s\"%.60s\"", listed++ ? ", " : "; found ", json_object_iter_key(at));
    char *found = text_close(&text);
    input->line = line;
    input_set_error(
        input,
        "not a trace: the JSON has no list of operations%s. A valid example is {\"ops\": [%s]}",
        found, reader->rows.example);
    free(found);
    return false;
}

static bool read_after_first(JsonReader *reader, const FirstObject *first)
{
    Input *input = reader->rows.blocks.input;
    if (first->has_ops || *reader->list)
        return read_settings(reader, first, first->has_ops);
    const bool is_op = first->is_op || json_is_operation(reader, first->members);
    if (!is_op && !json_peek(input))
        return refuse_document(reader, first->members, first->line);
    reader->rows.blocks.builder->trace->format = "jsonl";
    const bool is_header = !is_op && (json_object_get(first->members, "version") ||
                                      json_object_get(first->members, "name"));
    if (is_header ? read_settings(reader, first, true)
                  : json_add_op(reader, first->members, first->line)) {
        while (json_peek(input) && json_read_op(reader)) {
        }
    }
    return !input->failed;
}

static void read_object(JsonReader *reader)
{
    Input *input = reader->rows.blocks.input;
    FirstObject first = {.members = json_object(), .line = input->line};
    if (!first.members)
        out_of_memory();
    for (bool more = !json_take_mark(input, '}'); more;) {
        json_t *key = json_take_key(input);
        more = key && read_member(reader, &first, json_string_value(key)) &&
               json_more_elements(input, '}');
        json_decref(key);
    }
    if (!input->failed)
        read_after_first(reader, &first);
    else if (first.has_ops && input->is_cut_off)
        json_extras_of_object(&reader->rows.extras, first.members);
    /* A recording is written as it is made, so what there is of one counts. */
    if (input->is_cut_off && reader->rows.blocks.builder->trace->recorded.ended != ENDED_UNKNOWN) {
        reader->rows.blocks.builder->trace->recorded.ended = ENDED_CUT;
        input->window.at = input->window.end;
        input->failed = false;
        input->at_end = true;
    }
    if (first.is_results)
        reader->rows.blocks.builder->trace->format = NULL;
    json_decref(first.members);
}

static bool read_json(Input *input, Builder *builder, const ReadOptions *options)
{
    JsonReader reader = {0};
    rows_start(&reader.rows, input, builder, options->keys,
               "{\"op\": \"alloc\", \"id\": 0, \"size\": 100}");
    input->line = 1;
    reader.is_searching = json_peek(input) == '[';
    if (json_take_mark(input, '{'))
        read_object(&reader);
    else if (!reader.is_searching)
        json_expected(input, "an array of operations");
    else if (json_walk(&reader, NULL) && !*reader.list && reader.first_object)
        json_add_op(&reader, reader.first_object, reader.first_object_line);
    if (!input->failed && json_peek(input))
        json_expected(input, "the end of the file");
    free(reader.trial_words);
    json_decref(reader.first_object);
    return rows_finish(&reader.rows);
}

const Format json_format = {
    .name = "json",
    .extension = ".json",
    .recognizes = recognizes,
    .read = read_json,
    .write = json_write,
};
const Format jsonl_format = {
    .name = "jsonl",
    .extension = ".jsonl",
    .read = read_json,
    .write = jsonl_write,
};
