/* Turns results into charts. A chart is a data file, a gnuplot script from analysis/, and the image
 * that gnuplot makes of them.
 *
 * The names of traces and allocators reach gnuplot only as data, never as part of a script. */
#ifndef SIM_CHART_CHART_H
#define SIM_CHART_CHART_H

#include "sim/result/result.h"

#include <stdio.h>

typedef struct {
    char *name;        /* of its files; letters, digits, '.', '_' and '-' only */
    const char *trace; /* borrowed; NULL for a chart of all traces */
    const char *script;
    char *data;
    char *image; /* once it has been drawn */
    size_t image_length;
    bool is_repeat; /* another chart in the list shows the same */
} Chart;

typedef VECTOR(Chart) Charts;

/* Makes every chart that the results have the data for. */
Charts charts_for(const Results *results);

/* Makes the one chart of `run --plot`, or none if no result has samples. */
Charts timeline_for(const Results *results);

/* Makes the one chart of `explain --plot`, or none if no result has causes. */
Charts waste_chart_for(const Results *results);

void charts_free(Charts *charts);

/* Writes the file of --stats. */
void write_stats(FILE *out, const Results *results);

bool is_chart_format(const char *format);      /* svg, png or pdf */
const char *chart_format_of(const char *path); /* by its extension; NULL for any other */

/* Writes NAME.tsv and NAME.gp, which draws NAME.FORMAT when gnuplot runs it. */
bool chart_write_sources(const Chart *chart, const char *folder, const char *format, Error *error);

/* If gnuplot is missing, the error says what to install. */
bool gnuplot_is_installed(Error *error);

/* Has gnuplot make the chart's image. */
bool chart_draw(Chart *chart, const char *format, Error *error);
bool chart_write_image(const Chart *chart, const char *path, Error *error);

#endif
