/* Aligned tables for a terminal. */
#ifndef SIM_REPORT_TABLE_H
#define SIM_REPORT_TABLE_H

#include "sim/base/memory.h"

#include <stdio.h>

typedef enum { PLAIN, BOLD, GOOD, BAD } Tone;

typedef struct {
    char *text;
    Tone tone;
    bool starts_row;
} Cell;

/* A Table that is all zeros is empty. Its first row holds the titles, and a title that starts with
 * '>' heads a column that is aligned to the right. */
typedef struct {
    VECTOR(Cell) cells;
    uint64_t right_aligned; /* a bit for each column */
    size_t rows;            /* how many have been ended */
    bool row_is_open;
} Table;

void table_cell(Table *table, Tone tone, const char *text);

/* Adds plain cells from a list that ends with NULL, and ends the row. */
__attribute__((sentinel)) void table_row(Table *table, ...);

/* Prints the table and frees it. Colour goes only to a terminal, and not under NO_COLOR. */
void table_print(Table *table, FILE *out);

#endif
