/* Names as text: whatever bytes a file or a trace is called, they are shown and never obeyed. */
#ifndef SIM_TEXT_H
#define SIM_TEXT_H

#include "sim/base/span.h"

#include <stdio.h>

/* The bytes in the valid UTF-8 character that starts `text`, or 0 if there is none. */
size_t utf8_length(Span text);

/* A copy in which control characters and bytes that are not UTF-8 read \xNN. The caller frees it.
 */
char *printable(const char *text);

/* The terminal columns that printable text takes. */
size_t display_width(const char *text);

void put_printable(FILE *out, const char *text);
void put_markup(FILE *out, const char *text);      /* for HTML and XML, attributes included */
void put_json_string(FILE *out, const char *text); /* safe inside a <script> element too */
void put_csv_field(FILE *out, const char *text);   /* never a formula to a spreadsheet */

/* `text` as one word for a shell. The caller frees it. */
char *shell_word(const char *text);

const char *base_name(const char *path);
bool has_suffix(const char *text, const char *suffix); /* in either case */

/* Finds the candidate that a mistyped word most likely meant. */
typedef struct {
    const char *word;
    const char *best;
    size_t distance;
    char hint[80]; /* "; did you mean 'run'?", or empty */
} Suggestion;

void suggest(Suggestion *suggestion, const char *candidate);

#endif
