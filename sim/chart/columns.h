/* The columns that say which replay a line of a chart's data belongs to. Each function writes a tab
 * before each of its columns. */
#ifndef SIM_CHART_COLUMNS_H
#define SIM_CHART_COLUMNS_H

#include "sim/chart/palette.h"

#include <stdio.h>

/* Writes a name as a column that gnuplot and spreadsheets take for plain text. */
void put_name_column(FILE *out, const char *name);

/* Writes three columns: the name, the colour as a number, and the number of the style. */
void put_allocator_columns(FILE *out, const Palette *palette, const char *allocator);

#define NAME_COLUMNS "\ttrace\tallocator\tcolor\tstyle\testimated\tfailed"
void put_name_columns(FILE *out, const Palette *palette, const Result *result);

/* These hold what a chart marks and how it names things, and they end the line. `least_heap` is the
 * peak heap of an allocator that reaches the ceiling. */
#define MARK_COLUMNS                                                                               \
    "\tleast_heap\tpeak_live\tfailed_op\tstatus\tthreaded\ttrace_label\tallocator_label\n"
void put_mark_columns(FILE *out, const Palette *palette, const Result *result);

#endif
