#include "sim/io/json.h"

#include "sim/base/memory.h"
#include "sim/base/text.h"

#include <math.h>

/* Follows text through strings and brackets, far enough to tell where a value ends. */
typedef struct {
    bool in_string;
    bool escaped;
    size_t depth;
} Nesting;

static void follow(Nesting *nesting, char c)
{
    if (nesting->in_string) {
        nesting->in_string = c != '\n' && (nesting->escaped || c != '"');
        nesting->escaped = !nesting->escaped && c == '\\';
    } else if (c == '"') {
        nesting->in_string = true;
    } else if (c == '{' || c == '[') {
        nesting->depth++;
    } else if ((c == '}' || c == ']') && nesting->depth > 0) {
        nesting->depth--;
    }
}

static bool is_word_character(char c)
{
    return is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '+' || c == '-' ||
           c == '.';
}

static bool overflows_jansson(Span word)
{
    json_error_t fault;
    json_t *value = json_loadb(word.at, span_length(word), JSON_DECODE_ANY, &fault);
    const bool overflows = !value && json_error_code(&fault) == json_error_numeric_overflow &&
                           (size_t)fault.position == span_length(word);
    json_decref(value);
    return overflows;
}

/* Copies a number or a word such as null, and quotes a number that is too large for jansson. */
static char *copy_word(Span *from, char *to)
{
    Span word = {from->at, from->at};
    while (word.end < from->end && is_word_character(*word.end))
        word.end++;
    from->at = word.end;
    const bool is_huge = span_length(word) >= strlen("1e309") && overflows_jansson(word);
    to = mempcpy(to, "\"", is_huge);
    to = mempcpy(to, word.at, span_length(word));
    return mempcpy(to, "\"", is_huge);
}

/* In Shift JIS and its kin, a character's second byte may be a backslash that escapes nothing. */
static bool ends_in_backslash(Span character)
{
    return span_length(character) > 2 && character.at[1] == '\\' &&
           !strchr("\"\\/bfnrtu", character.at[2]);
}

/* Consumes an escape such as \u00e9 and returns its value, or returns -1 if there is none. */
static int take_code_unit(Span *text)
{
    if (span_length(*text) < 6 || memcmp(text->at, "\\u", 2) != 0)
        return -1;
    uint64_t unit = 0;
    const bool valid =
        span_number((Span){text->at + 2, text->at + 6}, 16, &unit) && digit_value(text->at[3]) < 16;
    text->at += valid ? 6 : 0;
    return valid ? (int)unit : -1;
}

/* Copies one \u escape or a surrogate pair. JSON allows \u0000 and half of a pair, but a C string
 * in UTF-8 can hold neither. So their backslash is doubled, which keeps different strings
 * different. */
static char *copy_escape(Span *from, char *to)
{
    enum { HIGH = 0xd800, LOW = 0xdc00, HALF_MASK = 0xfc00 };
    const char *start = from->at;
    const int unit = take_code_unit(from);
    Span after_pair = *from;
    if ((unit & HALF_MASK) == HIGH && (take_code_unit(&after_pair) & HALF_MASK) == LOW)
        *from = after_pair;
    else if (unit == 0 || (unit & HALF_MASK) == HIGH || (unit & HALF_MASK) == LOW)
        *to++ = '\\';
    return mempcpy(to, start, (size_t)(from->at - start));
}

/* Returns a copy with the changes that json_parse promises. */
static char *repair(Span text)
{
    char *copy = must_alloc(2 * span_length(text) + 1, 1);
    Nesting nesting = {0};
    for (char *to = copy; !span_empty(text);) {
        const size_t length = utf8_length(text);
        if (!nesting.in_string && is_word_character(*text.at)) {
            to = copy_word(&text, to);
            continue;
        }
        Span ahead = text;
        if (nesting.in_string && !nesting.escaped && take_code_unit(&ahead) >= 0) {
            to = copy_escape(&text, to);
            continue;
        }
        follow(&nesting, *text.at);
        if (length == 0) {
            *to++ = (char)(0xc0 | (uint8_t)*text.at >> 6);
            *to++ = (char)(0x80 | (*text.at & 0x3f));
            if (ends_in_backslash(text))
                *to++ = '\\';
        }
        to = mempcpy(to, text.at, length);
        text.at += MAX(length, 1);
    }
    return copy;
}

static void *allocate_for_jansson(size_t size)
{
    return must_realloc(NULL, size, 1);
}

bool json_refuse_markup(Input *input, char first)
{
    if (first == '/')
        input_set_error(input, "a comment, which JSON does not allow");
    if (first == '`')
        input_set_error(input, "a Markdown code fence, which JSON does not allow");
    return first == '/' || first == '`';
}

json_t *json_parse(Input *input, Span text)
{
    const size_t flags = JSON_DECODE_ANY | JSON_REJECT_DUPLICATES;
    json_error_t fault;
    json_set_alloc_funcs(allocate_for_jansson, free);
    json_t *value = json_loadb(text.at, span_length(text), flags, &fault);
    if (!value) {
        char *repaired = repair(text);
        value = json_loads(repaired, flags, &fault);
        free(repaired);
    }
    if (value)
        return value;
    input->line = MAX(input->line, 1) + (uint64_t)MAX(fault.line, 1) - 1;
    Span rest = span_of(fault.text);
    if (take_text(&rest, "invalid token near '") && json_refuse_markup(input, *rest.at))
        return NULL;
    if (json_error_code(&fault) == json_error_premature_end_of_input)
        input_set_error(input, "the JSON is cut off: %s", fault.text);
    else if (strcmp(fault.text, "string or '}' expected near '}'") == 0 ||
             strcmp(fault.text, "unexpected token near ']'") == 0)
        input_set_error(input, "a trailing comma, which JSON does not allow");
    else
        input_set_error(input, "invalid JSON: %s", fault.text);
    return NULL;
}

json_t *json_take_value(Input *input)
{
    Nesting nesting = {0};
    size_t length = 0;
    uint64_t lines = 0;
    const bool is_word = is_word_character(json_peek(input));
    while (length < span_length(input->window) || input_more(input)) {
        const char c = input->window.at[length];
        if (is_word && !is_word_character(c))
            break;
        length++;
        lines += c == '\n';
        follow(&nesting, c);
        if (nesting.depth > JSON_DEEPEST)
            input_set_error(input, "JSON nested deeper than the limit of %d", JSON_DEEPEST);
        if (input->failed || (!is_word && !nesting.in_string && nesting.depth == 0))
            break;
    }
    if (input->failed)
        return NULL;
    const uint64_t last_line = input->line + lines;
    json_t *value = json_parse(input, (Span){input->window.at, input->window.at + length});
    /* A value that lacks its end in the middle of a file also runs on to the end of the file. */
    input->is_cut_off = (nesting.in_string || nesting.depth > 0) && input->line >= last_line;
    input->window.at += length;
    input->line += lines;
    return value;
}

size_t json_length_within(Input *input, size_t most)
{
    Nesting nesting = {0};
    for (size_t length = 0;
         length < most && (length < span_length(input->window) || input_more(input));) {
        follow(&nesting, input->window.at[length++]);
        if (!nesting.in_string && nesting.depth == 0)
            return length;
    }
    return 0;
}

JsonOutlook json_outlook(Input *input, size_t depth, const char *key, const char *other_key)
{
    Nesting nesting = {.depth = depth};
    size_t string_start = 0;
    for (size_t at = 0;
         at < INPUT_LONGEST_PIECE && (at < span_length(input->window) || input_more(input)); at++) {
        const char c = input->window.at[at];
        if (nesting.depth == 0 && at > 0 && c != '\n' && !is_blank(c))
            return OUTLOOK_MORE_OBJECTS;
        const bool was_in_string = nesting.in_string;
        follow(&nesting, c);
        if (nesting.depth != 1)
            continue;
        if (nesting.in_string && !was_in_string)
            string_start = at + 1;
        if (c != ':' || nesting.in_string || string_start == 0)
            continue;
        Span string = {input->window.at + string_start, input->window.at + at};
        string.end = span_find(string, "\"") ? span_find(string, "\"") : string.end;
        string_start = 0;
        if (span_is(string, key) || span_is(string, other_key))
            return OUTLOOK_HAS_KEY;
    }
    return OUTLOOK_NEITHER;
}

char json_skip_space(Input *input)
{
    do {
        for (; input->window.at < input->window.end; input->window.at++) {
            const char c = *input->window.at;
            if (c == '\n')
                input->line++;
            else if (!is_blank(c))
                return c;
        }
    } while (input_more(input));
    return '\0';
}

const char *whole_number_in_text(const char *text, uint64_t *number)
{
    Span rest = span_of(text);
    const Span word = take_word(&rest);
    if (span_empty(rest) && span_number(word, 10, number))
        return NULL;
    if (text[0] == '-' && is_digit(text[1]))
        return "is negative";
    return *text && !text[strspn(text, "0123456789")] ? "does not fit in 64 bits"
                                                      : "is not a whole number";
}

const char *whole_number_in_real(double real, uint64_t *number)
{
    if (real < 0)
        return "is negative";
    if (real != floor(real))
        return "is not a whole number";
    if (real > 0x1p53)
        return "is too large to be exact in that form; write all its digits";
    *number = (uint64_t)real;
    return NULL;
}

const char *json_whole_number(const json_t *value, uint64_t *number)
{
    if (json_is_string(value))
        return whole_number_in_text(json_string_value(value), number);
    if (!json_is_number(value))
        return "is not a number";
    if (!json_is_integer(value) || json_integer_value(value) < 0)
        return whole_number_in_real(json_number_value(value), number);
    *number = (uint64_t)json_integer_value(value);
    return NULL;
}
