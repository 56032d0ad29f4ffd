/* The data files of the charts. The scripts in analysis/ describe what they make of the columns.
 * New columns go at the end of a line, so that older scripts keep working. */
#ifndef SIM_CHART_DATA_H
#define SIM_CHART_DATA_H

#include "sim/chart/palette.h"

#include <stdio.h>

/* The results that one chart shows. It borrows them. */
typedef struct {
    Results results;
    const Palette *palette;
} Selection;

/* Returns whether there was anything to write. */
typedef bool DataWriter(FILE *out, Selection selection);

/* The heap over time, from series.c. */
DataWriter write_all_samples; /* this is the file of --stats */
DataWriter write_timeline;
DataWriter write_heap_samples;
DataWriter write_resident_samples;

/* The blocks of the heap, from pictures.c. */
DataWriter write_map;
DataWriter write_free_sizes;
DataWriter write_slices;

/* The allocators against each other, from scores.c. */
DataWriter write_tradeoff;
DataWriter write_utilization;
DataWriter write_waste;

#endif
