/* Fills in analysis/report/page.html, whose comments such as <!--results--> mark the places. */
#include "sim/report/html.h"

#include "sim/base/embed.h"
#include "sim/report/html_parts.h"

EMBED(page_html, "analysis/report/page.html");
EMBED(page_css, "analysis/report/page.css");
EMBED(basics_js, "analysis/report/basics.js");
EMBED(unpack_js, "analysis/report/unpack.js");
EMBED(tables_js, "analysis/report/tables.js");
EMBED(charts_js, "analysis/report/charts.js");
EMBED(frames_js, "analysis/report/frames.js");
EMBED(colours_js, "analysis/report/colours.js");
EMBED(heap_map_js, "analysis/report/heap_map.js");
EMBED(timeline_js, "analysis/report/timeline.js");
EMBED(words_js, "analysis/report/words.js");
EMBED(viewer_js, "analysis/report/viewer.js");
EMBED(marks_js, "analysis/report/marks.js");
EMBED(address_js, "analysis/report/address.js");
EMBED(controls_js, "analysis/report/controls.js");
EMBED(page_js, "analysis/report/page.js");

static void write_style(FILE *out, const Page *page)
{
    (void)page;
    fprintf(out, "<style>\n%s</style>", page_css);
}

/* The scripts share one scope, and the last one starts the page. */
static void write_scripts(FILE *out, const Page *page)
{
    static const char *const scripts[] = {
        basics_js,   unpack_js, tables_js, charts_js, frames_js,  colours_js,  heap_map_js,
        timeline_js, words_js,  marks_js,  viewer_js, address_js, controls_js, page_js};
    (void)page;
    for (size_t i = 0; i < COUNT_OF(scripts); i++)
        fprintf(out, "<script>\n%s</script>\n", scripts[i]);
}

static const struct {
    const char *place;
    PagePart *write;
} parts[] = {
    {"style", write_style},
    {"answers", write_answers},
    {"left out", write_left_out},
    {"waste", write_waste_bars},
    {"causes", write_waste_chart},
    {"changes", write_changes_section},
    {"failures", write_failures_section},
    {"summary", write_summary_rows},
    {"overall charts", write_overall_charts},
    {"trace charts", write_trace_charts},
    {"rankings", write_rankings},
    {"results", write_result_rows},
    {"frames", write_viewer_data},
    {"scripts", write_scripts},
};

void write_html(FILE *out, const Page *page)
{
    const char *rest = page_html;
    for (const char *open; (open = strstr(rest, "<!--"));) {
        const char *close = strstr(open, "-->");
        fwrite(rest, 1, (size_t)(open - rest), out);
        for (size_t i = 0; i < COUNT_OF(parts); i++) {
            if (span_is((Span){open + strlen("<!--"), close}, parts[i].place))
                parts[i].write(out, page);
        }
        rest = close + strlen("-->");
    }
    fputs(rest, out);
}
