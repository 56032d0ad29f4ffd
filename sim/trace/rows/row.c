#include "sim/trace/rows/row.h"

#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/io/json.h"
#include "sim/trace/named.h"

#include <inttypes.h>
#include <math.h>

Vocabulary *vocabulary_make(const char *choices)
{
    Vocabulary *words = must_alloc(1, sizeof *words);
    words->keys.look_up = key_meaning;
    words->verbs.look_up = verb_meaning;
    words->keys.choices = words->verbs.choices = choices;
    return words;
}

/* A key such as "type" may name the operation or something else, and its value tells which. */
static unsigned rank_of(const Name *key, const Name *verb)
{
    const bool is_no_op = key->is.meaning == ROLE_OP && key->is.rank > RANK_DOCUMENTED &&
                          (!verb || verb->is.meaning == VERB_NONE);
    return key->is.rank + (is_no_op ? NAME_PLACES : 0);
}

bool row_prefers(Row *row, Name *key, const Name *verb)
{
    const Role role = key->is.meaning;
    Name *holder = row->keys[role];
    if (key->is.rank == RANK_DOCUMENTED && holder->is.rank == RANK_DOCUMENTED && role < ROLE_TIME)
        row->twice = role_name(role);
    const bool wins = rank_of(key, verb) < rank_of(holder, row->verb);
    (wins ? holder : key)->is_ignored = true;
    return wins;
}

void row_ignore(Row *row, Role role)
{
    if (row_has(row, role))
        row->keys[role]->is_ignored = true;
    row->present &= ~(1U << role);
}

static bool is_among(Span text, const char *words)
{
    char word[16];
    return snprintf(word, sizeof word, "%.*s", SPAN_ARGS(text)) < (int)sizeof word &&
           is_one_of(word, words);
}

Value cell_value(Span text, Role role)
{
    text = without_blanks(text);
    Value value = {VALUE_WHOLE, .number = 0};
    Span rest = text;
    /* A column with empty cells is often saved with ".0" after each number. */
    if (take_short_number(&rest, &value.number) && (span_empty(rest) || span_is(rest, ".0")))
        return value;
    if (span_empty(text) || (role > ROLE_ID && !is_digit(*text.at) &&
                             is_among(text, "- nan null none na n/a inf never")))
        return (Value){VALUE_NULL, .number = 0};
    return (Value){VALUE_CELL, .text = text};
}

/* Spreadsheets write 1,024 or 1.024 or 1 024, as the country has it. */
static bool read_grouped(const char *text, uint64_t *number)
{
    size_t length = strspn(text, "0123456789");
    const char mark = text[length];
    if (length == 0 || length > 3 || *text == '0' || !mark || !strchr(",.' ", mark))
        return false;
    for (*number = 0; length > 0; length = strspn(++text, "0123456789") == 3 ? 3 : 0) {
        for (; length > 0; length--)
            *number = *number * 10 + digit_value(*text++);
        if (*text != mark || *number > UINT64_MAX / 1000)
            return *text == '\0';
    }
    return false;
}

/* Accepts a decimal comma too. */
static bool read_real(char *text, long double *real)
{
    char *comma = strchr(text, ',');
    char *end = NULL;
    if (comma)
        *comma = '.';
    *real = strtold(text, &end);
    return end != text && *end == '\0' && isfinite(*real);
}

static const char *number_in_text(const Value *value, uint64_t unit, bool may_have_unit,
                                  uint64_t *number)
{
    char text[64];
    long double real = 0;
    snprintf(text, sizeof text, "%.*s", SPAN_ARGS(value->text));
    const size_t length = strlen(text);
    if (may_have_unit && has_suffix(text, "bytes"))
        text[length - strlen("bytes")] = '\0';
    const char *fault =
        length < span_length(value->text) ? "is too long" : whole_number_in_text(text, number);
    const bool is_grouped =
        fault && (value->kind == VALUE_CELL || !strchr(text, '.')) && read_grouped(text, number);
    if (is_grouped && unit > 1 && strchr(text, ','))
        return "may have a decimal comma or a thousands mark; write it without the comma";
    if (!fault || (is_grouped && !(unit > 1 && strchr(text, '.'))))
        return __builtin_mul_overflow(*number, unit, number) ? "does not fit in 64 bits" : NULL;
    if (may_have_unit && unit == 1 && strpbrk(text, "kKmMgGtTbB") && parse_size(text, number))
        return NULL;
    if (!read_real(text, &real) || real < 0 || real * unit > 0x1p53 ||
        (unit == 1 && real != floorl(real)))
        return fault;
    *number = (uint64_t)ceill(real * unit);
    return NULL;
}

const char *row_number(const Row *row, Role role, uint64_t *number)
{
    const Value *value = &row->values[role];
    const uint64_t unit = row->keys[role]->is.unit;
    switch (value->kind) {
    case VALUE_WHOLE:
        return __builtin_mul_overflow(value->number, unit, number) ? "does not fit in 64 bits"
                                                                   : NULL;
    case VALUE_NEGATIVE:
        return "is negative";
    case VALUE_REAL:
        return whole_number_in_real(value->real * (double)unit, number);
    case VALUE_TEXT:
    case VALUE_CELL:
        return number_in_text(value, unit, role == ROLE_SIZE || role == ROLE_ALIGN, number);
    default:
        return "is not a number";
    }
}

bool row_time(const Row *row, Role role, uint64_t line, TimeMarks *marks, long double *time)
{
    const Value *value = &row->values[role];
    char text[64];
    *time = value->kind == VALUE_REAL       ? value->real
            : value->kind == VALUE_NEGATIVE ? -(long double)value->number
                                            : (long double)value->number;
    if (value->kind != VALUE_TEXT && value->kind != VALUE_CELL) {
        marks->has_plain |= *time > 0;
        return value->kind < VALUE_BOOL;
    }
    snprintf(text, sizeof text, "%.*s", SPAN_ARGS(value->text));
    const char mark = text[strcspn(text, ",.")];
    if (!mark) {
        marks->has_plain |= strcmp(text, "0") != 0;
    } else if ((mark == '.' && !marks->dot_may_group) ||
               !read_grouped(text + (*text == '-'), &(uint64_t){0})) {
        marks->proven = mark;
    } else if (marks->line == 0) {
        snprintf(marks->doubtful, sizeof marks->doubtful, "%.20s", text);
        marks->line = line;
    }
    return read_real(text, time);
}

/* If every time has the same mark, both readings put them in the same order. */
bool times_are_in_doubt(const TimeMarks *marks)
{
    return marks->line > 0 &&
           (marks->proven ? !strchr(marks->doubtful, marks->proven) : marks->has_plain);
}

bool row_id(const Row *row, Role role, BlockId *id)
{
    const Value *value = &row->values[role];
    *id = (BlockId){.kind = ID_NUMBER};
    if (value->kind == VALUE_NULL) {
        id->kind = ID_ADDRESS;
    } else if (value->kind == VALUE_WHOLE || value->kind == VALUE_NEGATIVE) {
        *id = (BlockId){value->kind == VALUE_WHOLE ? ID_NUMBER : ID_NEGATIVE,
                        .number = value->number};
    } else if (value->kind == VALUE_TEXT && !(row->foreign >> ROLE_ID & 1) &&
               row_has(row, ROLE_ID)) {
        *id =
            (BlockId){ID_TEXT, .text = value->text}; /* Under our own key, any string is a name. */
    } else if (value->kind == VALUE_TEXT || value->kind == VALUE_CELL) {
        const Span text = value->text;
        const bool is_hex = span_length(text) > 2 && (text.at[1] | 0x20) == 'x' &&
                            span_number(text, 16, &id->number);
        const bool is_null = !is_hex && span_length(text) > 1 && strchr("nN(-", *text.at) &&
                             is_among(text, "null nullptr (nil) none -1");
        *id = is_hex || is_null ? (BlockId){ID_ADDRESS, .number = is_hex ? id->number : 0}
                                : (BlockId){ID_TEXT, .text = text};
    } else {
        return row_number(row, role, &id->number) == NULL;
    }
    return true;
}

bool row_is_lifetime(const Row *row)
{
    return row_verb(row) == VERB_NONE && (row_has(row, ROLE_START) || row_has(row, ROLE_END)) &&
           (!row_has(row, ROLE_OP) || row->keys[ROLE_OP]->is.rank > RANK_DOCUMENTED);
}

/* A key that we only guess at must not refuse a trace, so its fault drops the value. Returns
 * whether there is a number. */
static bool optional_number(Input *input, Row *row, Role role, uint64_t *number)
{
    const char *fault = row_has(row, role) ? row_number(row, role, number) : NULL;
    if (fault && row->keys[role]->is.rank <= RANK_DOCUMENTED)
        input_set_error(input, "\"%s\" %s", row->keys[role]->text, fault);
    if (fault)
        row_ignore(row, role);
    return row_has(row, role);
}

static bool read_alignment(Input *input, Row *row, Call *call)
{
    if (!optional_number(input, row, ROLE_ALIGN, &call->align) || call->align == 0)
        return !input->failed;
    const char *key = row->keys[ROLE_ALIGN]->text;
    const bool is_power = __builtin_popcountll(call->align) == 1;
    if (call->kind == OP_MALLOC && is_power)
        call->kind = OP_ALIGNED;
    else if (row->keys[ROLE_ALIGN]->is.rank > RANK_DOCUMENTED)
        row_ignore(row, ROLE_ALIGN);
    else if (call->kind != OP_MALLOC)
        return INPUT_FAIL(input, "\"%s\" goes with alloc only, not with %s", key,
                          op_name(call->kind));
    else
        return INPUT_FAIL(input, "\"%s\" is %" PRIu64 ", not a power of two", key, call->align);
    return true;
}

/* Returns whether the row says yes to this term. Release 1.1 ignored these keys, so a value that
 * says neither yes nor no is ignored too. */
static bool has_term(Row *row, Role role)
{
    const Value *value = &row->values[role];
    if (!row_has(row, role))
        return false;
    if ((value->kind == VALUE_BOOL || value->kind == VALUE_WHOLE) && value->number <= 1)
        return value->number == 1;
    const bool is_text = value->kind == VALUE_CELL || value->kind == VALUE_TEXT;
    if (is_text && is_among(value->text, "true yes"))
        return true;
    if (!is_text || !is_among(value->text, "false no"))
        row_ignore(row, role);
    return false;
}

bool row_request(Input *input, Row *row, Call *call)
{
    const char *fault = row_number(row, ROLE_SIZE, &call->size);
    if (fault)
        return INPUT_FAIL(input, "\"%s\" %s", row->keys[ROLE_SIZE]->text, fault);
    if (row_has(row, ROLE_MAY_FAIL) || row_has(row, ROLE_NO_MEMORY))
        call->terms = (uint8_t)((has_term(row, ROLE_MAY_FAIL) ? MAY_FAIL : 0) |
                                (has_term(row, ROLE_NO_MEMORY) ? NO_MEMORY : 0));
    if (call->kind == OP_CALLOC) {
        call->count = optional_number(input, row, ROLE_COUNT, &call->count) ? call->count : 1;
        call->element_size = call->size;
        const bool overflows = __builtin_mul_overflow(call->count, call->size, &call->size);
        if (overflows && !(call->terms & MAY_FAIL))
            return INPUT_FAIL(input, "\"count\" times \"size\" overflows 64 bits; to test that the "
                                     "call fails, add \"may_fail\": true");
        call->size = overflows ? UINT64_MAX : call->size;
    } else if (row_has(row, ROLE_COUNT)) {
        row_ignore(row, ROLE_COUNT);
    }
    return row_has(row, ROLE_ALIGN) ? read_alignment(input, row, call) : !input->failed;
}
