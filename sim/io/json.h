/* Parses JSON values with jansson, and accepts some that jansson alone would refuse. */
#ifndef SIM_IO_JSON_H
#define SIM_IO_JSON_H

#include "sim/io/input.h"

#include <jansson.h>

enum { JSON_DEEPEST = 128 };

/* Parses `text`, which starts at the input's line, as one value, or sets the error and returns
 * NULL. Numbers too large for jansson arrive as strings, bytes that are not UTF-8 are read as
 * Latin-1, and \u0000 or a lone surrogate arrives as the six characters that spell it. */
json_t *json_parse(Input *input, Span text);

/* Sets the error and returns true if the character starts a comment or a Markdown code fence. */
bool json_refuse_markup(Input *input, char first);

/* Consumes the value at the front of the window, and counts its lines. */
json_t *json_take_value(Input *input);

/* Returns the length of the object or list at the front of the window, or 0 if it is longer than
 * `most`. */
size_t json_length_within(Input *input, size_t most);

typedef enum { OUTLOOK_NEITHER, OUTLOOK_HAS_KEY, OUTLOOK_MORE_OBJECTS } JsonOutlook;

/* Looks up to INPUT_LONGEST_PIECE ahead: does an object have one of two keys, or does more text
 * follow it? `depth` is 0 in front of the object, and 1 within it. Nothing is consumed. */
JsonOutlook json_outlook(Input *input, size_t depth, const char *key, const char *other_key);

/* Consumes white space and counts its lines. Returns the next character, or 0 at the end. */
char json_skip_space(Input *input);

/* Does the same, but without a call where there is no white space. */
static inline char json_peek(Input *input)
{
    if (span_empty(input->window) || *input->window.at <= ' ')
        return json_skip_space(input);
    return *input->window.at;
}

/* Reads 100, 100.0, 1e2 or "100". Returns NULL, or what is wrong, such as "is negative". */
const char *json_whole_number(const json_t *value, uint64_t *number);
const char *whole_number_in_text(const char *text, uint64_t *number);
const char *whole_number_in_real(double real, uint64_t *number);

#endif
