/* The heap at the moment that `blame` has chosen, coloured by the sites that pin most. */
#ifndef SIM_CHART_SITES_MAP_H
#define SIM_CHART_SITES_MAP_H

#include "sim/blame/findings.h"
#include "sim/chart/chart.h"

/* Appends the chart, or returns false if there is no heap to draw. */
bool add_sites_map(Charts *charts, const Findings *findings);

#endif
