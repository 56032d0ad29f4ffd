/* One page that works offline: the answers first, then charts, a heap viewer and tables. */
#ifndef SIM_REPORT_HTML_H
#define SIM_REPORT_HTML_H

#include "sim/report/page.h"

void write_html(FILE *out, const Page *page);

#endif
