/* Builds a trace from rows of named values. A row is a call or a lifetime. The formats only cut
 * their text into rows, and all that a row can mean is decided here. */
#ifndef SIM_TRACE_ROWS_ROWS_H
#define SIM_TRACE_ROWS_ROWS_H

#include "sim/trace/formats/json_extras.h"
#include "sim/trace/rows/lifetimes.h"

/* It must stay in one place between rows_start and rows_finish. */
typedef struct {
    NamedBlocks blocks;
    JsonExtras extras;
    Vocabulary *words;
    Lifetimes lifetimes;
    uint64_t sum_of_sizes; /* of the lifetimes */
    const char *example;   /* a valid row in the file's format, for refusals */
    char form[200];        /* how the file is read, as in "a table"; empty for our own JSON */
    bool has_renamed;
    OddLines skipped; /* rows that are no operations */
    char first_skipped[64];
    OddLines failed; /* requests that got NULL */
} Rows;

/* `choices` is the value of --keys, or NULL. */
void rows_start(Rows *rows, Input *input, Builder *builder, const char *choices,
                const char *example);

/* Adds a row that is on the input's line, or sets the input's error. */
bool rows_add(Rows *rows, Row *row);

/* Counts something among the rows that is left out. */
void rows_skip(Rows *rows, Span text);

/* Sets the error for a row that lacks fields. It lists them, and the keys that the row has. */
bool rows_refuse(Rows *rows, const Row *row);

/* Completes the trace, says in one line how the file was read, and returns whether all went well.
 */
bool rows_finish(Rows *rows);

#endif
