/* Links from the page's answers into the heap viewer. analysis/report/address.js reads them. */
#ifndef SIM_REPORT_HTML_LINKS_H
#define SIM_REPORT_HTML_LINKS_H

#include "sim/report/page.h"
#include "sim/result/names.h"

#include <stdio.h>

/* Saved results have nothing to show, and neither has a replay that failed at its first call. */
bool is_in_viewer(const Result *result);

/* Opens a link to the replay at its failure, or else at the peak of its heap. If the viewer lacks
 * the replay, it leads to the element whose id is `fallback`. */
void open_replay_link(FILE *out, const ShortNames *names, const Result *result,
                      const char *fallback);

/* Writes a site's name, as a link to its blocks at the moment of its ranking if there is one. */
void write_site_link(FILE *out, const Page *page, const ShortNames *names, const Findings *findings,
                     const char *site);

#endif
