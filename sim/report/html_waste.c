/* Where the wasted bytes went: a bar for each allocator, which stands for its peak heap. */
#include "sim/base/text.h"
#include "sim/report/html_parts.h"
#include "sim/report/report.h"
#include "sim/result/names.h"
#include "sim/result/summary.h"

static void write_segment(FILE *out, const char *kind, double share)
{
    fprintf(out, "<i class=\"%s\" style=\"width:%.2f%%\"></i>", kind, 100 * share);
}

/* The heap may reach its peak after the live bytes do. What it grows by then counts as free. */
static void write_bar(FILE *out, const Summary *summary, const char *name)
{
    const double waste = 1 - summary->utilization;
    const double padding = fmin(summary->padding, waste);
    const double metadata = fmin(summary->metadata, waste - padding);
    const double free_share = waste - padding - metadata;
    const bool is_split = !isnan(summary->padding + summary->metadata);
    fputs("<div class=\"waste\"><b>", out);
    put_markup(out, name);
    fputs("</b> <span class=\"bar\">", out);
    write_segment(out, "live", summary->utilization);
    if (is_split) {
        write_segment(out, "padding", padding);
        write_segment(out, "metadata", metadata);
        write_segment(out, "free", free_share);
    }
    fprintf(out, "</span> <span><b>%s wasted</b>", show_percent(waste).text);
    if (is_split)
        fprintf(out, ": %s padding, %s metadata, %s free", show_percent(padding).text,
                show_percent(metadata).text, show_percent(free_share).text);
    fputs("</span></div>\n", out);
}

static int compare_utilization(const void *a, const void *b)
{
    const double first = fmax(((const Summary *)a)->utilization, 0);
    const double second = fmax(((const Summary *)b)->utilization, 0);
    return (first < second) - (first > second);
}

void write_waste_bars(FILE *out, const Page *page)
{
    const Results *results = page->results;
    Summaries summaries = summarize(results);
    ShortNames names = short_names_for(results);
    bool any_system = false;
    bool any_estimated = false;
    size_t bars = 0;
    if (summaries.count > 0)
        qsort(summaries.items, summaries.count, sizeof(Summary), compare_utilization);
    for (; bars < summaries.count && summaries.items[bars].utilization > 0; bars++)
        write_bar(out, &summaries.items[bars],
                  short_allocator(&names, summaries.items[bars].allocator));
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        any_system |= owns_memory(r);
        any_estimated |= r->estimated && !r->failure;
    }
    if (bars == 0)
        fputs("<p id=\"no-waste\">No allocator has a heap to take apart.</p>", out);
    if (any_system)
        fputs("<p class=\"note\">A system allocator has no bar, since mmsim cannot see inside its "
              "memory.</p>",
              out);
    if (any_estimated && bars > 0)
        fputs("<p class=\"note\">For an allocator that cannot list its blocks, the three parts are "
              "estimated from the gaps between payloads.</p>",
              out);
    short_names_free(&names);
    free(summaries.items);
}
