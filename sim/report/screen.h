/* Fits text to the width of a terminal. The caller frees what these return. */
#ifndef SIM_REPORT_SCREEN_H
#define SIM_REPORT_SCREEN_H

#include <stdio.h>

enum { SCREEN_WIDTH = 80 };

/* Cuts a text in the middle if it is too wide. */
char *shortened(const char *text, size_t columns);

/* The same for a function and its place. A C++ name first loses its arguments, and then its scopes,
 * so that the function's own name stays. */
char *shortened_name(const char *name, size_t columns);

/* The lines that follow the first keep its indentation. */
void write_wrapped(FILE *out, const char *words);

#endif
