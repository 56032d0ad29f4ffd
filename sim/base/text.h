/* Escapes users' text, so that no terminal, browser, spreadsheet or shell takes it for commands. */
#ifndef SIM_BASE_TEXT_H
#define SIM_BASE_TEXT_H

#include "sim/base/span.h"

#include <stdio.h>

/* Returns the length of the UTF-8 character that starts `text`, or 0 if it is not valid. */
size_t utf8_length(Span text);

/* Returns a copy, which the caller frees, with control characters and invalid UTF-8 as \xNN. */
char *printable(const char *text);

/* Returns the number of terminal columns that printable text takes. */
size_t display_width(const char *text);

/* Returns whether `out` is a terminal that understands the codes for colour and for erasing. */
bool is_capable_terminal(FILE *out);

void put_printable(FILE *out, const char *text);
void put_markup(FILE *out, const char *text);      /* for HTML and XML, attributes included */
void put_json_string(FILE *out, const char *text); /* safe inside a <script> element too */
void put_csv_field(FILE *out, const char *text);   /* a spreadsheet never runs it as a formula */

/* Quotes `text` so that a shell reads it as one word. The caller frees the result. */
char *shell_word(const char *text);

/* Does the same for each word of a list that ends with NULL, and joins them with blanks. */
char *shell_words(char *const words[]);

/* The caller frees the copy. */
char *span_copy(Span span);

/* The caller frees the path. */
char *path_in(const char *folder, const char *name);

const char *base_name(const char *path);
bool has_suffix(const char *text, const char *suffix); /* ignores case */

/* Returns whether the text is one of the words, which blanks or '|' separate. Case is ignored. */
bool is_one_of(const char *text, const char *words);

/* Returns whether one of the words stands anywhere in the text. Case is ignored. */
bool mentions_any(const char *text, const char *words);

/* Takes the first option off "key=value,...". Returns false if it has no '='. */
bool take_option(const char **options, Span *key, Span *value);

/* Finds the candidate that a mistyped word most likely meant. */
typedef struct {
    const char *word;
    const char *best;
    size_t distance;
    char hint[80]; /* "; did you mean 'run'?", or empty */
} Suggestion;

void suggest(Suggestion *suggestion, const char *candidate);

#endif
