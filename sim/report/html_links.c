#include "sim/report/html_links.h"

#include "sim/base/text.h"

#include <ctype.h>

bool is_in_viewer(const Result *result)
{
    return result->history.samples.count > 0;
}

static void put_parameter(FILE *out, const char *before, const char *value)
{
    fputs(before, out);
    for (const char *at = value; *at; at++)
        fprintf(out, isalnum((unsigned char)*at) || strchr("-_.", *at) ? "%c" : "%%%02X",
                (unsigned char)*at);
}

/* The page has the names in their printable form. */
static void start_address(FILE *out, const ShortNames *names, const Result *result)
{
    char *trace = printable(short_trace(names, result_key(result)));
    char *allocator = printable(short_allocator(names, result->allocator));
    put_parameter(out, "<a href=\"#trace=", trace);
    put_parameter(out, "&amp;allocator=", allocator);
    free(allocator);
    free(trace);
}

void open_replay_link(FILE *out, const ShortNames *names, const Result *result,
                      const char *fallback)
{
    if (!is_in_viewer(result)) {
        fprintf(out, "<a href=\"#%s\">", fallback);
        return;
    }
    start_address(out, names, result);
    fprintf(out, "&amp;mark=%s\">", result->failure ? "failure" : "peak");
}

void write_site_link(FILE *out, const Page *page, const ShortNames *names, const Findings *findings,
                     const char *site)
{
    const Result *result = page->results->items;
    while (result != END_OF(*page->results) &&
           !(is_in_viewer(result) &&
             findings_for(&page->findings, result->trace, result->allocator) == findings))
        result++;
    const bool has_link = result != END_OF(*page->results);
    if (has_link) {
        start_address(out, names, result);
        put_parameter(out, "&amp;colour=site&amp;mark=site&amp;name=", site);
        fputs("\">", out);
    }
    put_markup(out, site);
    fputs(has_link ? "</a>" : "", out);
}
