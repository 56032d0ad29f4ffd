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

/* Consumes white space and counts its lines. Returns the next character, or 0 at the end. */
char json_peek(Input *input);

/* Reads 100, 100.0, 1e2 or "100". Returns NULL, or what is wrong, such as "is negative". */
const char *json_whole_number(const json_t *value, uint64_t *number);

#endif
