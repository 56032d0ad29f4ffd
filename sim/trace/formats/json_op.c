#include "sim/trace/formats/json_op.h"

#include "sim/base/text.h"
#include "sim/trace/named.h"

#include <math.h>

/* ---- The fast way. Each step gives up, returning false, on anything unusual. ---- */

typedef struct {
    Span rest;
    uint64_t newlines;
} Scanner;

enum { DEEPEST_SKIPPED = 8 };

static inline char peek(Scanner *scanner)
{
    for (; !span_empty(scanner->rest); scanner->rest.at++) {
        const char c = *scanner->rest.at;
        if (c > ' ' || (c != '\n' && !is_blank(c)))
            return c;
        scanner->newlines += c == '\n';
    }
    return '\0';
}

static inline bool scan_mark(Scanner *scanner, char mark)
{
    if (peek(scanner) != mark)
        return false;
    scanner->rest.at++;
    return true;
}

static inline bool scan_string(Scanner *scanner, Span *text)
{
    if (!scan_mark(scanner, '"'))
        return false;
    for (const char *at = scanner->rest.at; at < scanner->rest.end; at++) {
        if (*at == '"') {
            *text = (Span){scanner->rest.at, at};
            scanner->rest.at = at + 1;
            return true;
        }
        if ((uint8_t)*at > '~' && utf8_length((Span){at, scanner->rest.end}) > 0)
            at += utf8_length((Span){at, scanner->rest.end}) - 1;
        else if (*at < ' ' || *at > '~' || *at == '\\')
            break;
    }
    return false;
}

static bool take_digits(Span *text)
{
    const char *first = text->at;
    while (!span_empty(*text) && is_digit(*text->at))
        text->at++;
    return text->at > first;
}

/* This takes any number. The value of one with a fraction is worked out only if it is wanted. */
static bool scan_any_number(Span *text, bool is_wanted, Value *value)
{
    const char *first = text->at;
    const bool is_negative = take_text(text, "-");
    const char *digits = text->at;
    const bool is_short = take_short_number(text, &value->number);
    if (text->at == digits || (*digits == '0' && text->at > digits + 1))
        return false;
    const char *whole_end = text->at;
    if (take_text(text, ".") && !take_digits(text))
        return false;
    const bool has_exponent =
        take_text(text, "e+") || take_text(text, "e-") || take_text(text, "e");
    if (has_exponent && !take_digits(text))
        return false;
    value->kind = is_negative && value->number > 0 ? VALUE_NEGATIVE : VALUE_WHOLE;
    if (!is_wanted || text->at == whole_end)
        return !is_wanted || is_short;
    if (span_empty(*text)) /* strtod needs a character behind the number. */
        return false;
    *value = (Value){VALUE_REAL, .real = strtod(first, NULL)};
    return isfinite(value->real);
}

static bool take_literal(Span *text, const char *word)
{
    const bool found =
        span_length(*text) >= strlen(word) && memcmp(text->at, word, strlen(word)) == 0;
    text->at += found ? strlen(word) : 0;
    return found;
}

static bool scan_other(Scanner *scanner, bool is_wanted, size_t depth, Value *value)
{
    const char first = peek(scanner);
    *value = (Value){VALUE_OTHER, .number = 0};
    if (first == '"')
        return scan_string(scanner, &(Span){0});
    if (first == 'n') {
        value->kind = VALUE_NULL;
        return take_literal(&scanner->rest, "null");
    }
    if (first == 't' || first == 'f') {
        *value = (Value){VALUE_BOOL, .number = first == 't'};
        return take_literal(&scanner->rest, first == 't' ? "true" : "false");
    }
    if (first != '[' && first != '{')
        return scan_any_number(&scanner->rest, is_wanted, value);
    const char closing = first == '[' ? ']' : '}';
    scanner->rest.at++;
    if (scan_mark(scanner, closing))
        return true;
    Value inner;
    do {
        if (depth == DEEPEST_SKIPPED ||
            (first == '{' && !(scan_string(scanner, &(Span){0}) && scan_mark(scanner, ':'))) ||
            !scan_other(scanner, false, depth + 1, &inner))
            return false;
    } while (scan_mark(scanner, ','));
    return scan_mark(scanner, closing);
}

static inline bool scan_value(Scanner *scanner, const Name *key, Value *value)
{
    const char first = peek(scanner);
    value->kind = first == '"' ? VALUE_TEXT : VALUE_WHOLE;
    if (first == '"')
        return scan_string(scanner, &value->text);
    Span rest = scanner->rest;
    if (take_short_number(&rest, &value->number) &&
        (first != '0' || rest.at == scanner->rest.at + 1) && !span_empty(rest) && *rest.at != '.' &&
        (*rest.at | 0x20) != 'e') {
        scanner->rest = rest;
        return true;
    }
    Scanner copy = *scanner; /* With a copy, the compiler can keep the scanner in registers. */
    const bool scanned = scan_other(&copy, key->is.meaning < ROLES, 0, value);
    *scanner = copy;
    return scanned;
}

/* Most leads are short enough for two overlapping words, which is quicker than a call of memcmp. */
static inline bool starts_with_lead(Span text, const Lead *lead)
{
    const size_t length = lead->length;
    if (length >= 8 && length <= 16)
        return memcmp(text.at, lead->text, 8) == 0 &&
               memcmp(text.at + length - 8, lead->text + length - 8, 8) == 0;
    if (length >= 4 && length < 8)
        return memcmp(text.at, lead->text, 4) == 0 &&
               memcmp(text.at + length - 4, lead->text + length - 4, 4) == 0;
    return memcmp(text.at, lead->text, length) == 0;
}

/* Takes the text from the end of one value to the start of the next, and returns the key in it. */
static inline Name *scan_key(Scanner *scanner, char mark, Names *keys, Lead *lead)
{
    const Scanner start = *scanner;
    if (lead->key && span_length(start.rest) > lead->length && starts_with_lead(start.rest, lead)) {
        scanner->rest.at += lead->length;
        scanner->newlines += lead->newlines;
        return lead->key;
    }
    Span name;
    if (!scan_mark(scanner, mark) || !scan_string(scanner, &name) || !scan_mark(scanner, ':'))
        return NULL;
    peek(scanner);
    Name *key = names_find(keys, name);
    const size_t length = (size_t)(scanner->rest.at - start.rest.at);
    if (length <= sizeof lead->text && key != &keys->surplus) {
        *lead = (Lead){key, length, scanner->newlines - start.newlines, ""};
        memcpy(lead->text, start.rest.at, length);
    }
    return key;
}

size_t json_op_scan(Span text, Vocabulary *words, Row *row, uint64_t *newlines)
{
    Scanner scanner = {text, 0};
    Lead *lead = words->leads;
    row_begin(row, words);
    do {
        Value value;
        Name *key = scan_key(&scanner, lead == words->leads ? '{' : ',', &words->keys, lead);
        if (!key || key->last_row == row->number || key->is.meaning == ROLE_EXTRA ||
            !scan_value(&scanner, key, &value))
            return 0;
        row_put(row, words, key, &value);
        lead += lead < words->leads + COUNT_OF(words->leads) - 1;
    } while (!scan_mark(&scanner, '}'));
    *newlines += scanner.newlines;
    return (size_t)(scanner.rest.at - text.at);
}

/* ---- The general way ---- */

static Value value_of(const json_t *json)
{
    const json_int_t integer = json_integer_value(json);
    if (json_is_string(json))
        return (Value){VALUE_TEXT, .text = span_of(json_string_value(json))};
    if (json_is_integer(json))
        return (Value){integer < 0 ? VALUE_NEGATIVE : VALUE_WHOLE,
                       .number = integer < 0 ? -(uint64_t)integer : (uint64_t)integer};
    if (json_is_real(json))
        return (Value){VALUE_REAL, .real = json_real_value(json)};
    if (json_is_boolean(json))
        return (Value){VALUE_BOOL, .number = json_is_true(json)};
    return (Value){json_is_null(json) ? VALUE_NULL : VALUE_OTHER, .number = 0};
}

void json_op_from_value(json_t *object, Vocabulary *words, Row *row)
{
    const char *name = NULL;
    const json_t *member = NULL;
    row_begin(row, words);
    json_object_foreach (object, name, member) {
        const Value value = value_of(member);
        row_put(row, words, names_find(&words->keys, span_of(name)), &value);
    }
}
