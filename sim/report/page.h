/* All that the HTML report is made from. */
#ifndef SIM_REPORT_PAGE_H
#define SIM_REPORT_PAGE_H

#include "sim/blame/findings.h"
#include "sim/chart/chart.h"
#include "sim/result/compare.h"

/* The page shows those of the charts that have been drawn, as SVG. */
typedef struct {
    const Results *results;
    const Comparison *comparison; /* NULL without a baseline */
    Charts charts;
    FindingsList findings;
    Charts site_maps; /* one for each of the findings */
} Page;

#endif
