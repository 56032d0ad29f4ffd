/* Finds names in C source, for what compiling it loses. */
#ifndef SIM_IO_CSOURCE_H
#define SIM_IO_CSOURCE_H

#include "sim/base/span.h"

/* The text of a file with its comments blanked out; empty if it cannot be read. The caller frees
 * it. */
char *csource_read(const char *path);

/* The same with the comments left in, so that each character has the same offset. */
char *csource_read_with_comments(const char *path);

/* Consumes up to the end of the next identifier or number, and returns that. */
Span csource_take_identifier(Span *text);

/* Returns whether the file called `name` beside `file` has the text, outside line comments. */
bool neighbour_holds(const char *file, const char *name, const char *text, char comment);

/* Where the identifier next stands, or NULL. */
const char *csource_find(const char *text, const char *from, const char *identifier);

/* `text` starts with a list in parentheses or braces, perhaps after blanks. Returns its item with
 * this index, or an empty span. */
Span csource_argument(const char *text, size_t index);

#endif
