/* The rankings of `blame` in the report. */
#include "sim/base/text.h"
#include "sim/report/blame.h"
#include "sim/report/html_links.h"
#include "sim/report/report.h"

enum { MOST_ROWS = 20 };

static void write_paragraph(FILE *out, const char *style, BlameWords *put, const Findings *findings)
{
    char *words = blame_words(put, findings);
    if (*words) {
        fprintf(out, "<p class=\"%s\">", style);
        put_markup(out, words);
        fputs("</p>\n", out);
    }
    free(words);
}

/* The page sorts a cell with the value -1 last, so a missing figure gets that. */
static void write_figure(FILE *out, double value, const char *shown)
{
    fprintf(out, "<td class=\"number\" data-value=\"%s%.0f\">%s</td>", isnan(value) ? "-" : "",
            isnan(value) ? 1 : value, shown);
}

static void write_row(FILE *out, const Page *page, const ShortNames *names,
                      const Findings *findings, const BlamedSite *site)
{
    fputs("<tr>", out);
    write_figure(out, (double)site->pinned, show_bytes(site->pinned).text);
    write_figure(out, site->saving.bytes, show_saving(site->saving).text);
    write_figure(out, (double)site->live, show_bytes(site->live).text);
    write_figure(out, (double)site->blocks, show_count(site->blocks).text);
    fputs("<td><details class=\"stack\"><summary>", out);
    write_site_link(out, page, names, findings, site->name);
    fputs("</summary>", out);
    for (size_t i = 0; i < site->stack.count; i++) {
        put_markup(out, site->stack.items[i]);
        fputs("<br>", out);
    }
    fputs("</details></td></tr>\n", out);
}

void write_blame_html(FILE *out, const Page *page, const Findings *findings,
                      const ShortNames *names)
{
    fputs("<h3>", out);
    put_markup(out, short_trace(names, findings->trace));
    fputs(" on ", out);
    put_markup(out, short_allocator(names, findings->allocator));
    fputs("</h3>\n", out);
    write_paragraph(out, "moment", put_blame_moment, findings);
    write_paragraph(out, "note", put_blame_caveats, findings);
    fputs("<div class=\"scroll\"><table class=\"sites\">\n<thead><tr><th>Pinned</th><th>Saving</th>"
          "<th>Live</th><th>Blocks</th><th>Site</th></tr></thead>\n<tbody>\n",
          out);
    for (size_t i = 0; i < MIN(findings->sites.count, MOST_ROWS); i++)
        write_row(out, page, names, findings, &findings->sites.items[i]);
    fputs("</tbody></table></div>\n", out);
    if (findings->sites.count > MOST_ROWS)
        fprintf(out, "<p class=\"note\">These are the first %d of %s sites.</p>\n", MOST_ROWS,
                show_count(findings->sites.count).text);
    write_paragraph(out, "trend", put_blame_trend, findings);
    write_paragraph(out, "advice", put_blame_advice, findings);
}
