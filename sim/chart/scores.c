/* The data of the charts that compare allocators over all traces. */
#include "sim/chart/columns.h"
#include "sim/chart/data.h"
#include "sim/io/output.h"
#include "sim/result/shares.h"

/* Names the first two of what the means leave out, and counts the rest. The caller frees it. */
static char *left_out_note(Selection selection)
{
    Results renamed = {0};
    for (const Result *r = selection.results.items; r != END_OF(selection.results); r++) {
        Result copy = *r;
        copy.key = (char *)short_trace(&selection.palette->names, result_key(r));
        copy.allocator = (char *)short_allocator(&selection.palette->names, r->allocator);
        PUSH(renamed, copy);
    }
    Strings notes = left_out_of_means(&renamed);
    free(renamed.items);
    TextStream text;
    FILE *out = text_open(&text);
    for (size_t i = 0; i < MIN(notes.count, 2); i++)
        fprintf(out, "%s%s", i ? ", " : "", notes.items[i]);
    if (notes.count > 2)
        fprintf(out, " and %zu more", notes.count - 2);
    fputs(notes.count == 0 ? "none" : "", out);
    strings_free(&notes);
    return text_close(&text);
}

bool write_tradeoff(FILE *out, Selection selection)
{
    const Summaries *summaries = &selection.palette->allocators;
    size_t written = 0;
    char *left_out = left_out_note(selection);
    fputs("ops_per_second\tutilization\tceiling\ttraces\tallocator\tcolor\tstyle\tfailed\tleft_"
          "out\tresident_share\tresident_ceiling\tthreaded\tallocator_label\tspeed_low\tspeed_"
          "high\trelative_speed\n",
          out);
    for (const Summary *s = summaries->items; s != END_OF(*summaries); s++) {
        if (s->speed_traces == 0)
            continue;
        fprintf(out, "%s%.0f\t%.6f\t%.6f\t%zu", written++ ? "\n\n" : "", s->speed.value,
                s->space_traces ? s->utilization : -1, s->space_traces ? s->ceiling : -1,
                s->speed_traces);
        put_allocator_columns(out, selection.palette, s->allocator);
        fprintf(out, "\t%zu", s->failed);
        put_name_column(out, left_out);
        fprintf(out, "\t%.6f\t%.6f\t%d", fmax(s->resident_share, 0), fmax(s->resident_ceiling, 0),
                s->threaded);
        put_name_column(out, short_allocator(&selection.palette->names, s->allocator));
        const bool has_range = s->relative_to && !s->timed_apart;
        fprintf(out, "\t%.0f\t%.0f\t%.6g\n", has_range ? s->speed.low : s->speed.value,
                has_range ? s->speed.high : s->speed.value, fmax(s->relative_speed.value, 0));
    }
    free(left_out);
    return written > 0;
}

/* Writes a line for each trace on which the allocator has a utilization or has failed. Returns
 * whether there was one, and writes `separator` before the first. */
static bool put_utilizations(FILE *out, Selection selection, const char *allocator,
                             const char *separator)
{
    size_t lines = 0;
    for (size_t row = 0; selection.results.count > 0; row++) {
        const Results trace = take_trace(&selection.results);
        for (const Result *r = trace.items; r != END_OF(trace); r++) {
            const double utilization = r->status == STATUS_OK ? r->figures.utilization : -1;
            if (!(fabs(utilization) > 0 && r->figures.ceiling > 0) ||
                strcmp(r->allocator, allocator) != 0)
                continue;
            fprintf(out, "%s%zu\t%.6f\t%.6f", lines++ ? "" : separator, row, utilization,
                    r->figures.ceiling);
            put_name_columns(out, selection.palette, r);
            put_mark_columns(out, selection.palette, r);
        }
    }
    return lines > 0;
}

bool write_utilization(FILE *out, Selection selection)
{
    const Summaries *summaries = &selection.palette->allocators;
    bool any = false;
    fputs("row\tutilization\tceiling" NAME_COLUMNS MARK_COLUMNS, out);
    for (const Summary *s = summaries->items; s != END_OF(*summaries); s++)
        any |= put_utilizations(out, selection, s->allocator, any ? "\n\n" : "");
    return any;
}

static void put_shares(FILE *out, const char *name, const Shares *shares)
{
    fprintf(out, "%zu", shares->traces);
    put_name_column(out, name);
    fprintf(out, "\t%.6f", shares->live);
    for (Cause cause = 0; cause < CAUSES; cause++)
        fprintf(out, "\t%.6f", shares->causes[cause]);
    putc('\n', out);
}

/* Each allocator has a line with its means. A single one also has a line for each trace. */
bool write_waste(FILE *out, Selection selection)
{
    enum { MOST_TRACE_LINES = 40 };
    const Summaries *summaries = &selection.palette->allocators;
    const ShortNames *names = &selection.palette->names;
    const Results *results = &selection.results;
    size_t traces = 0;
    fputs("traces\tname\tlive", out);
    for (Cause cause = 0; cause < CAUSES; cause++)
        put_name_column(out, cause_words(cause));
    putc('\n', out);
    for (const Summary *s = summaries->items; s != END_OF(*summaries); s++) {
        const Shares shares = shares_of(results, s->allocator);
        if (shares.traces > 0)
            put_shares(out, short_allocator(names, s->allocator), &shares);
        traces = MAX(traces, shares.traces);
    }
    for (size_t i = 0;
         summaries->count == 1 && traces > 1 && traces <= MOST_TRACE_LINES && i < results->count;
         i++) {
        const Shares shares =
            shares_of(&(Results){&results->items[i], 1, 0}, summaries->items->allocator);
        if (counts_in_shares(results, &results->items[i]))
            put_shares(out, short_trace(names, result_key(&results->items[i])), &shares);
    }
    return traces > 0;
}
