/* The charts in the page. They go in as images, so that nothing in them can act on the page. */
#include "sim/base/text.h"
#include "sim/chart/compact_svg.h"
#include "sim/io/output.h"
#include "sim/report/blame.h"
#include "sim/report/html_links.h"
#include "sim/report/html_parts.h"
#include "sim/report/packed.h"
#include "sim/result/names.h"

static void write_image(FILE *out, const Chart *chart)
{
    char *svg = compact_svg(chart);
    fprintf(out, "<figure><img alt=\"%s\" src=\"data:image/svg+xml;base64,", chart->name);
    put_base64(out, svg, strlen(svg));
    fputs("\"></figure>\n", out);
    free(svg);
}

static void write_charts_of_all(FILE *out, const Page *page, bool of_waste)
{
    for (const Chart *chart = page->charts.items; chart != END_OF(page->charts); chart++) {
        if (chart->image && !chart->trace && (strcmp(chart->name, "waste") == 0) == of_waste)
            write_image(out, chart);
    }
}

void write_overall_charts(FILE *out, const Page *page)
{
    write_charts_of_all(out, page, false);
}

void write_waste_chart(FILE *out, const Page *page)
{
    write_charts_of_all(out, page, true);
}

/* Packs the charts of one trace together, each as its name, a new line, its SVG and a form feed.
 * Returns the first chart of the next trace. */
static const Chart *write_packed_charts(FILE *out, const Chart *first, const Chart *end)
{
    TextStream text;
    FILE *all = text_open(&text);
    const Chart *chart = first;
    for (; chart != end && strcmp(chart->trace, first->trace) == 0; chart++) {
        if (chart->is_repeat)
            continue;
        char *svg = compact_svg(chart);
        fprintf(all, "%s\n%s\f", chart->name, svg);
        free(svg);
    }
    char *charts = text_close(&text);
    fputs("<script type=\"application/gzip\">", out);
    put_packed(out, charts);
    fputs("</script>", out);
    free(charts);
    return chart;
}

/* The charts of all traces together come first in the list. */
void write_trace_charts(FILE *out, const Page *page)
{
    const Chart *first = page->charts.items;
    const Chart *end = END_OF(page->charts);
    while (first != end && !(first->image && first->trace))
        first++;
    bool has_history = false;
    for (const Result *r = page->results->items; r != END_OF(*page->results); r++)
        has_history |= is_in_viewer(r);
    if (first == end)
        fputs(has_history
                  ? "<p>There are no charts, since gnuplot is not installed.</p>"
                  : "<p>There are no charts of single traces. Saved results have no history, "
                    "and neither has a replay that failed at its first call.</p>",
              out);
    ShortNames names = short_names_for(page->results);
    for (const Chart *chart = first; chart != end;) {
        fprintf(out, "<details class=\"trace-charts\"%s><summary>", chart == first ? " open" : "");
        put_markup(out, short_trace(&names, chart->trace));
        fputs("</summary>", out);
        chart = write_packed_charts(out, chart, end);
        fputs("</details>\n", out);
    }
    short_names_free(&names);
}

void write_rankings(FILE *out, const Page *page)
{
    if (page->findings.count == 0)
        fputs(
            "<p class=\"note\">Nothing to show: the ranking needs a trace with call sites, such as "
            "<code>mmsim record --stacks</code> makes.</p>",
            out);
    ShortNames names = short_names_for(page->results);
    for (size_t i = 0; i < page->findings.count; i++) {
        fputs("<div class=\"charts\"><div>\n", out);
        write_blame_html(out, page, &page->findings.items[i], &names);
        fputs("</div>\n", out);
        if (page->site_maps.items[i].image)
            write_image(out, &page->site_maps.items[i]);
        fputs("</div>\n", out);
    }
    short_names_free(&names);
}
