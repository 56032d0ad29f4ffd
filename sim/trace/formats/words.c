/* Plain commands, one to a line, as small simulators and course handouts have them.
 *
 *   alloc X 300      realloc X 500      calloc Y 10 8      free X      malloc size=300 id=X
 *
 * A number or a time may come first, and commas may stand for blanks. */
#include "sim/trace/format.h"
#include "sim/trace/rows/rows.h"

enum { MOST_WORDS = 8 };

typedef struct {
    Span verb;
    Span words[MOST_WORDS];
    size_t count;
} Command;

static inline Span take_token(Span *text)
{
    static const bool divides[256] = {[' '] = true, ['\t'] = true, [','] = true, [';'] = true};
    const char *at = text->at;
    while (at < text->end && divides[(uint8_t)*at])
        at++;
    const char *start = at;
    while (at < text->end && !divides[(uint8_t)*at])
        at++;
    text->at = at;
    return (Span){start, at};
}

static bool starts_with_slashes(Span text)
{
    return span_length(text) > 1 && text.at[0] == '/' && text.at[1] == '/';
}

/* A unit that follows its number is joined to it. A comment ends the line. */
static Command split(Span line)
{
    Command command;
    command.count = 0;
    do {
        command.verb = take_token(&line);
    } while (!span_empty(command.verb) && (is_digit(*command.verb.at) || *command.verb.at == '['));
    for (Span word; word = take_token(&line), !span_empty(word) && command.count < MOST_WORDS;) {
        if (*word.at == '#' ? command.count > 1 || span_length(word) == 1
                            : starts_with_slashes(word))
            break;
        if (command.count > 1 && is_digit(command.words[command.count - 1].end[-1]) &&
            unit_named(word) > 0)
            command.words[command.count - 1].end = word.end;
        else
            command.words[command.count++] = word;
    }
    return command;
}

static size_t words_for(Verb verb)
{
    return verb == VERB_FREE ? 1 : verb == VERB_CALLOC ? 3 : 2;
}

static bool has_named_fields(const Command *command)
{
    return command->count > 0 && memchr(command->words->at, '=', span_length(*command->words));
}

/* In "size=1,024" the comma ends a word, and the size would pass for 1. */
static bool splits_a_number(const Command *command)
{
    for (const Span *word = command->words + 1; word < command->words + command->count; word++) {
        if (is_digit(word[-1].end[-1]) && word[-1].end + 1 == word->at && word->at[-1] == ',' &&
            is_digit(*word->at))
            return true;
    }
    return false;
}

/* Prose may read "new version 3", so such a verb must come twice to make a trace. */
static size_t weigh(Span line, const ReadOptions *options)
{
    const Command command = split(line);
    const bool is_plain =
        command.count == 2 && (is_digit(*command.words[0].at) || is_digit(*command.words[1].at));
    if (!(is_plain || (command.count >= 2 && has_named_fields(&command))) ||
        verb_meaning(options->keys, command.verb).meaning != VERB_ALLOC)
        return 0;
    return span_is(command.verb, "new") || span_length(command.verb) == 1 ? 1 : USUAL_WEIGHT;
}

typedef struct {
    Rows rows;
    Name *keys[ROLE_COUNT + 1];
} Reader;

static void put(Reader *reader, Row *row, Name *key, Span word)
{
    const Value value = cell_value(word, key->is.meaning);
    row_put(row, reader->rows.words, key, &value);
}

static bool is_decimal(Span word)
{
    return is_digit(*word.at) && (span_length(word) < 2 || (word.at[1] | 0x20) != 'x');
}

static void put_by_place(Reader *reader, Row *row, const Command *command)
{
    const Span *words = command->words;
    const Span last = words[command->count - 1];
    /* The name may also come last, as in "malloc 300 X" or "malloc 300 0x2000". */
    const bool name_is_last = command->count > 1 && is_decimal(*words) && !is_decimal(last);
    const Span *numbers = name_is_last ? words : words + 1;
    put(reader, row, reader->keys[ROLE_ID], name_is_last ? last : *words);
    if (command->count == 3)
        put(reader, row, reader->keys[ROLE_COUNT], *numbers++);
    if (command->count > 1)
        put(reader, row, reader->keys[ROLE_SIZE], *numbers);
}

/* A line that names a live block may be a free that we do not know. */
static bool read_other(Reader *reader, Span line, const Command *command, Row *row)
{
    BlockId id;
    if (command->count == 1)
        put(reader, row, reader->keys[ROLE_ID], command->words[0]);
    if (row->verb && command->count == 1 && row_id(row, ROLE_ID, &id) &&
        named_is_live(&reader->rows.blocks, id))
        return rows_add(&reader->rows, row);
    rows_skip(&reader->rows, line);
    return true;
}

static bool read_line(Reader *reader, Span line)
{
    Input *input = reader->rows.blocks.input;
    const Command command = split(line);
    Row row;
    row_begin(&row, reader->rows.words);
    put(reader, &row, reader->keys[ROLE_OP], command.verb);
    const Verb verb = row_verb(&row);
    const bool is_named = has_named_fields(&command);
    const bool fits = verb == VERB_SKIP || is_named || command.count == words_for(verb) ||
                      (verb == VERB_FREE && command.count == 2 && is_digit(*command.words[1].at));
    if (verb == VERB_NONE || (!fits && reader->rows.blocks.builder->trace->op_count == 0))
        return read_other(reader, line, &command, &row);
    if (!fits || (is_named && verb != VERB_SKIP && splits_a_number(&command)))
        return INPUT_FAIL(input, "cannot read '%.*s'. A valid example is %s", SPAN_ARGS(line),
                          reader->rows.example);
    for (size_t i = 0; is_named && i < command.count; i++) {
        const Span word = command.words[i];
        const char *sign = span_find(word, "=");
        put(reader, &row,
            names_find(&reader->rows.words->keys, (Span){word.at, sign ? sign : word.end}),
            (Span){sign ? sign + 1 : word.end, word.end});
    }
    if (!is_named && verb != VERB_SKIP)
        put_by_place(reader, &row, &command);
    return rows_add(&reader->rows, &row);
}

static bool read_words(Input *input, Builder *builder, const ReadOptions *options)
{
    Reader reader;
    rows_start(&reader.rows, input, builder, options->keys, "'alloc X 300', and later 'free X'");
    snprintf(reader.rows.form, sizeof reader.rows.form,
             "lines like 'alloc NAME BYTES' and 'free NAME'");
    for (Role role = 0; role <= ROLE_COUNT; role++)
        reader.keys[role] = names_find(&reader.rows.words->keys, span_of(role_name(role)));
    for (Span line; !input->failed && input_line(input, &line);) {
        skip_blanks(&line);
        if (!span_empty(line) && *line.at != '#' && !starts_with_slashes(line))
            read_line(&reader, line);
    }
    return rows_finish(&reader.rows);
}

const Format words_format = {.name = "words", .weigh = weigh, .read = read_words};
