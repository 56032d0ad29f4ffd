/* The cells and the header of a table. */
#ifndef SIM_TRACE_ROWS_CELLS_H
#define SIM_TRACE_ROWS_CELLS_H

#include "sim/base/span.h"

/* Consumes a cell and its delimiter. After the last cell, `text->at` is NULL. Quotes are left
 * doubled. */
static inline Span take_cell(Span *text, char delimiter)
{
    const char *at = text->at;
    while (at < text->end && (*at == ' ' || (delimiter == ' ' && *at == '\t')))
        at++;
    Span cell = {at, NULL};
    if (at < text->end && *at == '"') {
        for (cell.at = ++at;
             at < text->end && (*at != '"' || (at + 1 < text->end && at[1] == '"'));)
            at += *at == '"' ? 2 : 1;
        cell.end = at;
    }
    while (at < text->end && *at != delimiter && (delimiter != ' ' || *at != '\t'))
        at++;
    cell.end = cell.end ? cell.end : at;
    text->at = at < text->end ? at + 1 : NULL;
    return cell;
}

Span take_heading(Span *line, char delimiter);

/* Some tools start their header with a "#". */
Span without_comment_mark(Span line);

/* Returns the character between the cells if the line is the header of a trace, or else 0. It is
 * one of `delimiters`, in which a blank stands for any run of blanks. `choices` is the value of
 * --keys, or NULL. */
char csv_header_delimiter(Span line, const char *delimiters, const char *choices);

#define CSV_DELIMITERS ",;\t|"

#endif
