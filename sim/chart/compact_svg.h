/* Shortens gnuplot's SVG for the report, without a change that the eye can see. */
#ifndef SIM_CHART_COMPACT_SVG_H
#define SIM_CHART_COMPACT_SVG_H

#include "sim/chart/chart.h"

/* Returns the text of a chart that has been drawn as SVG. The caller frees it. */
char *compact_svg(const Chart *chart);

#endif
