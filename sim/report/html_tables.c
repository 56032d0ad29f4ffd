/* The tables of the page, and its list of failures. */
#include "sim/base/text.h"
#include "sim/io/output.h"
#include "sim/report/html_links.h"
#include "sim/report/html_parts.h"
#include "sim/report/report.h"
#include "sim/result/summary.h"

static void text_cell(FILE *out, const char *text)
{
    fputs("<td>", out);
    put_markup(out, text ? text : "");
    fputs("</td>", out);
}

static void replay_cell(FILE *out, const ShortNames *names, const Result *result)
{
    fputs("<td>", out);
    if (is_in_viewer(result))
        open_replay_link(out, names, result, "");
    put_markup(out, result_key(result));
    fputs(is_in_viewer(result) ? "</a></td>" : "</td>", out);
}

static void number_cell(FILE *out, double value, Label shown)
{
    fprintf(out, "<td class=\"number\" data-value=\"%.10g\">%s</td>", isfinite(value) ? value : -1,
            shown.text);
}

/* Resident bytes on one thread are another measure than those on several, so the cell says so. */
static void resident_cell(FILE *out, const Summary *summary, bool any_threaded)
{
    const bool differs = any_threaded && !summary->threaded && !isnan(summary->resident_share);
    number_cell(out, differs ? NAN : summary->resident_share,
                show_fixed(100 * summary->resident_share, 1, differs ? "% on one thread" : "%"));
}

void write_summary_rows(FILE *out, const Page *page)
{
    const Results *results = page->results;
    Summaries summaries = summarize(results);
    bool any_threaded = false;
    for (const Summary *s = summaries.items; s != END_OF(summaries); s++)
        any_threaded |= s->threaded;
    for (const Summary *s = summaries.items; s != END_OF(summaries); s++) {
        fputs(s->failed ? "<tr class=\"failed\">" : "<tr>", out);
        text_cell(out, s->allocator);
        number_cell(out, (double)s->traces, show_count(s->traces));
        number_cell(out, (double)s->failed, show_count(s->failed));
        number_cell(out, s->utilization, show_percent(s->utilization));
        number_cell(out, s->ceiling, show_percent(s->ceiling));
        number_cell(out, s->speed.value, show_speed(s->speed.value));
        number_cell(out, s->relative_speed.value, show_ratio(s->relative_speed));
        number_cell(out, s->utilization_overall, show_percent(s->utilization_overall));
        resident_cell(out, s, any_threaded);
        fputs("</tr>\n", out);
    }
    free(summaries.items);
}

void write_left_out(FILE *out, const Page *page)
{
    const Results *results = page->results;
    Strings left_out = left_out_of_means(results);
    for (size_t i = 0; i < left_out.count; i++) {
        fputs(i == 0 ? "<p id=\"left-out\" class=\"note\">Left out of the means: " : ", ", out);
        put_markup(out, left_out.items[i]);
    }
    fputs(left_out.count > 0 ? ".</p>" : "", out);
    strings_free(&left_out);
}

void write_result_rows(FILE *out, const Page *page)
{
    const Results *results = page->results;
    ShortNames names = short_names_for(results);
    const char **in_means = parts_in_means(results);
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        const Figures *f = &r->figures;
        /* A failed replay's figures are shown, but sort as if they were missing. */
        const double ranked = r->failure ? NAN : 1;
        const double examined = f->work.examined / f->work.searches;
        fputs(r->failure ? "<tr class=\"failed\">" : "<tr>", out);
        replay_cell(out, &names, r);
        text_cell(out, r->allocator);
        text_cell(out, status_name(r->status));
        number_cell(out, (double)r->ops, show_count(r->ops));
        number_cell(out, (double)r->peak_live, show_bytes(r->peak_live));
        number_cell(out, ranked * f->peak_heap, show_measured_bytes(f->peak_heap));
        number_cell(out, ranked * f->utilization, show_percent(f->utilization));
        number_cell(out, f->ceiling, show_percent(f->ceiling));
        number_cell(out, ranked * f->peak_resident, show_measured_bytes(f->peak_resident));
        number_cell(out, ranked * f->ops_per_second, show_speed(f->ops_per_second));
        number_cell(out, ranked * f->relative_speed.value, show_ratio(f->relative_speed));
        number_cell(out, f->spread, show_percent(f->spread));
        number_cell(out, examined, show_fixed(examined, 1, ""));
        text_cell(out, r->heap);
        number_cell(out, (double)r->align, show_count(r->align));
        text_cell(out, r->machine);
        text_cell(out, in_means[r - results->items]);
        fputs("</tr>\n", out);
    }
    free((void *)in_means);
    short_names_free(&names);
}

static void write_change_row(FILE *out, const ShortNames *names, const Change *change)
{
    const Result *either = change->now ? change->now : change->before;
    fputs(is_regression(change) ? "<tr class=\"failed\">" : "<tr>", out);
    text_cell(out, verdict_name(change->verdict));
    replay_cell(out, names, either);
    text_cell(out, either->allocator);
    text_cell(out, show_side(change, change->before).text);
    text_cell(out, show_side(change, change->now).text);
    const double share = change_as_share(change);
    fprintf(out, "<td class=\"number\" data-value=\"%.10g\">%s</td>", isfinite(share) ? share : -1,
            show_change(change).text);
    fputs("</tr>\n", out);
}

void write_changes_section(FILE *out, const Page *page)
{
    const Comparison *comparison = page->comparison;
    if (!comparison)
        return;
    fputs("<h2 id=\"changes\">Against the baseline</h2>\n<p>", out);
    for (Verdict verdict = VERDICT_WORSE; verdict < VERDICTS; verdict++)
        fprintf(out, "%zu %s%s", comparison->counts[verdict], verdict_name(verdict),
                verdict + 1 < VERDICTS ? ", " : ". Speed is not compared.</p>\n");
    if (comparison->counts[VERDICT_SAME] == comparison->changes.count)
        return;
    fputs(
        "<div class=\"scroll\"><table>\n<thead><tr><th>Verdict</th><th>Trace</th><th>Allocator</th>"
        "<th>Baseline</th><th>Now</th><th>Change</th></tr></thead>\n<tbody>\n",
        out);
    ShortNames names = short_names_for(page->results);
    const Changes changes = changes_by_size(comparison);
    for (size_t i = 0; i < changes.count; i++)
        write_change_row(out, &names, &changes.items[i]);
    free(changes.items);
    short_names_free(&names);
    fputs("</tbody></table></div>\n", out);
}

/* Blank lines stand around the sketch of the heap, which must not wrap as the sentences do. */
static void write_failure_text(FILE *out, const Result *result)
{
    TextStream text;
    write_failure(text_open(&text), result);
    char *lines = text_close(&text);
    bool is_in_sketch = false;
    for (char *rest = lines, *line; (line = strsep(&rest, "\n")) && rest;) {
        put_markup(out, line);
        is_in_sketch ^= !*line;
        fputs(*line ? "\n" : is_in_sketch ? "<span class=\"sketch\">" : "</span>", out);
    }
    fputs(is_in_sketch ? "</span>" : "", out);
    free(lines);
}

void write_failures_section(FILE *out, const Page *page)
{
    const Results *results = page->results;
    ShortNames names = short_names_for(results);
    fputs(results_all_ok(results) ? "" : "<h2 id=\"failures\">Failures</h2>\n", out);
    for (size_t i = 0; i < results->count; i++) {
        const Result *result = &results->items[i];
        if (!result->failure)
            continue;
        fprintf(out, "<pre class=\"failure\" id=\"failure-%zu\">", i);
        write_failure_text(out, result);
        if (is_in_viewer(result)) {
            open_replay_link(out, &names, result, "");
            fputs("Show the heap just before it.</a>", out);
        }
        fputs("</pre>\n", out);
    }
    short_names_free(&names);
}
