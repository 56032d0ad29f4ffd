/* The parts of the page. Each fills one place in analysis/report/page.html. */
#ifndef SIM_REPORT_HTML_PARTS_H
#define SIM_REPORT_HTML_PARTS_H

#include "sim/report/page.h"

typedef void PagePart(FILE *out, const Page *page);

/* From html_answers.c. */
PagePart write_answers;

/* From html_waste.c. */
PagePart write_waste_bars;

/* From html_tables.c. */
PagePart write_summary_rows;
PagePart write_left_out;
PagePart write_result_rows;
PagePart write_changes_section;
PagePart write_failures_section;

/* From html_charts.c. */
PagePart write_overall_charts;
PagePart write_waste_chart;
PagePart write_trace_charts;
PagePart write_rankings;

/* From viewer_data.c. */
PagePart write_viewer_data;

#endif
