#include "sim/trace/formats/json_list.h"

#include "sim/base/units.h"

#include <stdio.h>

/* An object that is longer than this is taken for a wrapper, and not for an operation. */
enum { LONGEST_TRIED = 16 << 10 };

bool json_take_mark(Input *input, char mark)
{
    if (json_peek(input) != mark)
        return false;
    input->window.at++;
    return true;
}

bool json_expected(Input *input, const char *what)
{
    const char next = json_peek(input);
    if (json_refuse_markup(input, next))
        return false;
    input->is_cut_off |= !next && !input->failed;
    return next ? INPUT_FAIL(input, "invalid JSON: expected %s, not '%c'", what, next)
                : INPUT_FAIL(input, "the JSON is cut off: expected %s", what);
}

bool json_more_elements(Input *input, char closing)
{
    if (!json_take_mark(input, ',')) {
        if (!json_take_mark(input, closing))
            json_expected(input, closing == ']' ? "',' or ']'" : "',' or '}'");
        return false;
    }
    const uint64_t comma_line = input->line;
    if (json_peek(input) != closing)
        return true;
    input->line = comma_line;
    return INPUT_FAIL(input, "a trailing comma, which JSON does not allow");
}

json_t *json_take_key(Input *input)
{
    if (json_peek(input) != '"') {
        json_expected(input, "a key in double quotes");
        return NULL;
    }
    json_t *key = json_take_value(input);
    if (!key || json_take_mark(input, ':'))
        return key;
    json_expected(input, "':'");
    json_decref(key);
    return NULL;
}

bool json_add_op(JsonReader *reader, json_t *value, uint64_t line)
{
    Input *input = reader->rows.blocks.input;
    const uint64_t last_line = input->line;
    Row row;
    input->line = line;
    if (!json_is_object(value))
        return INPUT_FAIL(input, "an operation must be an object such as %s", reader->rows.example);
    json_op_from_value(value, reader->rows.words, &row);
    const bool added = rows_add(&reader->rows, &row);
    if (added)
        json_extras_of_object(&reader->rows.extras, value);
    input->line = last_line;
    return added;
}

bool json_read_op(JsonReader *reader)
{
    Input *input = reader->rows.blocks.input;
    Row row;
    uint64_t newlines = 0;
    if (!json_peek(input))
        return json_expected(input, "an operation");
    const size_t length = json_op_scan(input->window, reader->rows.words, &row, &newlines);
    if (length > 0) {
        const bool added = rows_add(&reader->rows, &row);
        input->window.at += length;
        input->line += newlines;
        return added;
    }
    const uint64_t line = input->line;
    json_t *value = json_take_value(input);
    const bool added = value && json_add_op(reader, value, line);
    json_decref(value);
    return added;
}

bool json_read_ops(JsonReader *reader)
{
    Input *input = reader->rows.blocks.input;
    if (json_take_mark(input, ']'))
        return true;
    while (json_read_op(reader) && json_more_elements(input, ']')) {
    }
    return !input->failed;
}

/* ---- The search ---- */

static bool holds_objects(json_t *value)
{
    const char *key = NULL;
    json_t *member = NULL;
    json_object_foreach (value, key, member) {
        if (json_is_object(json_array_get(member, 0)) || holds_objects(member))
            return true;
    }
    return false;
}

static Vocabulary *trial_words(JsonReader *reader)
{
    if (!reader->trial_words)
        reader->trial_words = vocabulary_make(reader->rows.words->keys.choices);
    return reader->trial_words;
}

bool json_is_operation(JsonReader *reader, json_t *value)
{
    Row row;
    json_op_from_value(value, trial_words(reader), &row);
    if (row_is_lifetime(&row))
        return row_has(&row, ROLE_START) && row_has(&row, ROLE_SIZE) && !holds_objects(value);
    return row_verb(&row) != VERB_NONE && (row_has(&row, ROLE_ID) || row_has(&row, ROLE_SIZE));
}

/* Returns whether the list's next element starts the operations. Under a name that we know,
 * anything but a wrapper does, so that a refusal can say what it lacks. */
static bool starts_operations(JsonReader *reader, bool is_expected)
{
    Input *input = reader->rows.blocks.input;
    if (json_peek(input) != '{')
        return is_expected && !*reader->path;
    const size_t length = json_length_within(input, LONGEST_TRIED);
    Input quiet = {.path = input->path, .error = &(Error){""}};
    Row row;
    if (length == 0) { /* It is long or cut off, so its first members must tell. */
        json_op_scan(input->window, trial_words(reader), &row, &(uint64_t){0});
        return row_verb(&row) != VERB_NONE || json_outlook(input, 0, "op", "op") == OUTLOOK_HAS_KEY;
    }
    json_t *value = json_parse(&quiet, (Span){input->window.at, input->window.at + length});
    const bool starts =
        !value || json_is_operation(reader, value) || (is_expected && !holds_objects(value));
    if (!reader->first_object && value && !holds_objects(value)) {
        reader->first_object = json_incref(value);
        reader->first_object_line = input->line;
    }
    json_decref(value);
    return starts;
}

/* --keys may name the list by its key or by its path. */
static Meaning list_meaning(const JsonReader *reader, const char *key)
{
    const char *choices = reader->rows.words->keys.choices;
    const Meaning by_path = key_meaning(choices, span_of(reader->path + (*reader->path == '.')));
    Meaning meaning =
        by_path.rank == RANK_CHOSEN || !key ? by_path : key_meaning(choices, span_of(key));
    meaning.rank = meaning.meaning == ROLE_LIST ? meaning.rank : UINT32_MAX;
    return meaning;
}

static bool walk(JsonReader *reader, const char *key, size_t depth);

static bool walk_inner(JsonReader *reader, const char *key, size_t index, size_t depth)
{
    char *end = strchr(reader->path, '\0');
    const size_t room = sizeof reader->path - (size_t)(end - reader->path);
    if (key)
        snprintf(end, room, ".%s", key);
    else
        snprintf(end, room, "[%zu]", index);
    const bool walked = walk(reader, key, depth + 1);
    *end = '\0';
    return walked;
}

/* Returns whether to read a list that holds operations. */
static bool claim_list(JsonReader *reader, bool has_known_name)
{
    Rows *rows = &reader->rows;
    const char *path = reader->path + (*reader->path == '.');
    if (*reader->list && reader->list_has_known_name && !has_known_name)
        trace_warn(rows->blocks.builder->trace, rows->blocks.input->line,
                   "the list \"%s\" holds operations too, and is left out", path);
    else if (*reader->list)
        input_set_error(
            rows->blocks.input,
            "both \"%s\" and \"%s\" are lists of operations; choose one as in --keys 'list=%s'",
            reader->list, path, reader->list);
    if (*reader->list)
        return false;
    snprintf(reader->list, sizeof reader->list, "%s", *path ? path : ".");
    if (*path)
        snprintf(rows->form, sizeof rows->form, "the list \"%s\"", path);
    reader->list_has_known_name = has_known_name;
    return true;
}

static bool walk_list(JsonReader *reader, const char *key, size_t depth)
{
    Input *input = reader->rows.blocks.input;
    const char *choices = reader->rows.words->keys.choices;
    const unsigned rank = list_meaning(reader, key).rank;
    const bool is_expected = rank != UINT32_MAX || depth == 0;
    bool may_be_it = reader->is_searching && (rank == RANK_CHOSEN || depth == 0 || !choices ||
                                              !strcasestr(choices, "list="));
    if (json_take_mark(input, ']'))
        return true;
    for (size_t index = 0;; index++) {
        if (may_be_it && starts_operations(reader, is_expected)) {
            may_be_it = claim_list(reader, is_expected);
            if (may_be_it && index > 0)
                trace_warn(reader->rows.blocks.builder->trace, input->line,
                           "left out %zu item%s before the list's first operation", index,
                           plural(index));
            if (may_be_it)
                return json_read_ops(reader);
        }
        if (input->failed || !walk_inner(reader, NULL, index, depth) ||
            !json_more_elements(input, ']'))
            return !input->failed;
    }
}

static bool walk(JsonReader *reader, const char *key, size_t depth)
{
    Input *input = reader->rows.blocks.input;
    if (depth > JSON_DEEPEST)
        return INPUT_FAIL(input, "JSON nested deeper than the limit of %d", JSON_DEEPEST);
    if (json_take_mark(input, '['))
        return walk_list(reader, key, depth);
    if (!json_take_mark(input, '{')) {
        json_t *value = json_peek(input) ? json_take_value(input) : NULL;
        json_decref(value);
        return value || json_expected(input, "a value");
    }
    for (bool more = !json_take_mark(input, '}'); more;) {
        json_t *inner = json_take_key(input);
        more = inner && walk_inner(reader, json_string_value(inner), 0, depth) &&
               json_more_elements(input, '}');
        json_decref(inner);
    }
    return !input->failed;
}

bool json_walk(JsonReader *reader, const char *key)
{
    return key ? walk_inner(reader, key, 0, 0) : walk(reader, NULL, 0);
}
