/* Results as tables that a person reads at a glance. */
#include "sim/base/text.h"
#include "sim/report/report.h"
#include "sim/report/table.h"

/* A column is shown only if some result has something to put in it. */
typedef struct {
    bool traces;
    bool heap;
    bool estimates;
    bool resident;
    double least_startup; /* It is NaN unless the allocators differ in their size at start-up. */
    bool speed;
    bool relative;
    bool cold;
    bool cold_is_relative;
    bool instructions;
    bool refusals;
    bool counters;
    bool means;
} Columns;

static Columns choose_columns(const Results *results)
{
    Columns columns = {.least_startup = NAN};
    double most_startup = NAN;
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        columns.traces |= strcmp(r->trace, results->items[0].trace) != 0;
        columns.heap |= !isnan(r->figures.peak_heap);
        columns.estimates |= r->estimated && r->status == STATUS_OK;
        columns.resident |= !isnan(r->figures.peak_resident);
        columns.least_startup = fmin(columns.least_startup, r->figures.startup_resident);
        most_startup = fmax(most_startup, r->figures.startup_resident);
        columns.speed |= !isnan(r->figures.ops_per_second);
        columns.cold |= !isnan(r->figures.cold_ops_per_second);
        columns.relative |= r->relative_to != NULL;
        columns.cold_is_relative |= r->cold_relative_to != NULL;
        columns.instructions |= !isnan(r->figures.instructions);
        columns.refusals |= !isnan(r->figures.failed_requests);
    }
    if (most_startup - columns.least_startup < 1 << 20)
        columns.least_startup = NAN;
    return columns;
}

Label show_ratio(Estimate ratio)
{
    const int decimals = ratio.value >= 10     ? 1
                         : ratio.value >= 0.1  ? 2
                         : ratio.value >= 0.01 ? 3
                                               : 5;
    const double scale = pow(10, decimals);
    Label label = show_fixed(ratio.value, decimals, "");
    const size_t length = strlen(label.text);
    if (ratio.low < ratio.high)
        snprintf(label.text + length, sizeof label.text - length, " (%.*f-%.*f)", decimals,
                 floor(ratio.low * scale) / scale, decimals, ceil(ratio.high * scale) / scale);
    else if (isnan(ratio.low) && !isnan(ratio.value))
        snprintf(label.text + length, sizeof label.text - length, " (no range)");
    return label;
}

/* The table's first row gets the column's title, and every later row the text. */
static void add_cell(Table *table, bool shown, const char *title, const char *text)
{
    if (shown)
        table_cell(table, PLAIN, table->rows == 0 ? title : text);
}

static void add_row(Table *table, Columns columns, const Result *result, const char *in_means)
{
    const Figures *f = &result->figures;
    const bool parts = !columns.traces && columns.heap;
    add_cell(table, columns.traces, "trace", result_key(result));
    add_cell(table, true, "allocator", result->allocator);
    add_cell(table, columns.traces, ">ops", show_count(result->ops).text);
    add_cell(table, columns.traces, ">peak live", show_bytes(result->peak_live).text);
    add_cell(table, columns.heap || !columns.resident, ">peak heap",
             show_measured_bytes(f->peak_heap).text);
    add_cell(table, columns.heap || !columns.resident, ">utilization",
             show_percent(f->utilization).text);
    add_cell(table, columns.traces, ">ceiling", show_percent(f->ceiling).text);
    add_cell(table, parts, ">padding", show_measured_bytes(f->at_peak.padding).text);
    add_cell(table, parts, ">metadata", show_measured_bytes(f->at_peak.metadata).text);
    add_cell(table, parts, ">free", show_measured_bytes(f->at_peak.free).text);
    add_cell(table, columns.resident, ">resident", show_measured_bytes(f->peak_resident).text);
    add_cell(table, columns.resident && !columns.heap, ">at the end",
             show_measured_bytes(f->final_resident).text);
    add_cell(table, !isnan(columns.least_startup) && !columns.heap, ">start-up",
             show_fixed((f->startup_resident - columns.least_startup) / (1 << 20), 1, " MiB").text);
    add_cell(table, columns.speed, ">Mops/s", show_speed(f->ops_per_second).text);
    add_cell(table, columns.speed && !columns.relative, ">spread", show_percent(f->spread).text);
    add_cell(table, columns.relative, ">relative speed", show_ratio(f->relative_speed).text);
    add_cell(table, columns.cold, ">cold Mops/s", show_speed(f->cold_ops_per_second).text);
    add_cell(table, columns.cold_is_relative, ">relative, cold",
             show_ratio(f->relative_cold_speed).text);
    add_cell(table, columns.instructions, ">instructions",
             show_measured_count(f->instructions).text);
    add_cell(table, columns.instructions, ">per op",
             show_fixed(f->instructions / (double)result->ops, 1, "").text);
    add_cell(table, columns.counters, ">examined/search",
             show_fixed(f->work.examined / f->work.searches, 1, "").text);
    add_cell(table, columns.counters, ">splits", show_measured_count(f->work.splits).text);
    add_cell(table, columns.counters, ">merges", show_measured_count(f->work.merges).text);
    add_cell(table, columns.refusals, ">failed requests",
             show_measured_count(f->failed_requests).text);
    table_cell(table, result->failure ? BAD : GOOD,
               table->rows == 0 ? "status" : status_name(result->status));
    add_cell(table, columns.means, "in the means", in_means);
    table_row(table, NULL);
}

static void write_trace_heading(FILE *out, const Result *result)
{
    put_printable(out, result->trace);
    fprintf(out, ": %s operation%s, peak live %s, ceiling %s at align %u\n\n",
            show_count(result->ops).text, plural(result->ops), show_bytes(result->peak_live).text,
            show_percent(result->figures.ceiling).text, (unsigned)result->align);
}

void put_leaders(FILE *out, const Standing *standing)
{
    const size_t count = standing->leaders.count;
    if (count > 1)
        fprintf(out, "%s (", undecided_name(standing->lead));
    for (size_t i = 0; i < count; i++)
        put_name(out, i > 0 ? "; " : "", standing->leaders.items[i]->allocator, "");
    fputs(count > 1 ? ")" : "", out);
}

static void write_winners(FILE *out, const Summaries *summaries)
{
    static const char *const titles[] = {[PRIZE_HEAP] = "Smallest heap", [PRIZE_SPEED] = "Fastest"};
    const char *separator = "";
    for (Prize prize = PRIZE_HEAP; prize <= PRIZE_SPEED; prize++) {
        const Standing standing = find_winner(summaries, prize);
        if (titles[prize] && standing.lead >= LEAD_CLEAR) {
            const bool is_clear = standing.lead == LEAD_CLEAR;
            const size_t failed = is_clear ? standing.leaders.items[0]->failed : 0;
            fprintf(out, "%s%s: ", *separator && !is_clear ? "\n" : separator, titles[prize]);
            put_leaders(out, &standing);
            if (failed > 0)
                fprintf(out, ", but it failed %zu trace%s", failed, plural(failed));
            putc('.', out);
            separator = is_clear ? " " : "\n";
        }
        free(standing.leaders.items);
    }
    fputs(*separator ? "\n" : "", out);
}

static void write_footnotes(FILE *out, const Results *results, Columns columns)
{
    double loop_sum = 0;
    double loop_count = 0;
    bool any_locked = false;
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        loop_sum += isnan(r->figures.loop_ns_per_op) ? 0 : r->figures.loop_ns_per_op;
        any_locked |= r->behind_lock;
        loop_count += !isnan(r->figures.loop_ns_per_op);
    }
    if (any_locked)
        fputs("Built-ins and your own code ran behind one lock, which their speeds include.\n",
              out);
    if (!columns.traces && columns.heap)
        fputs("Padding, metadata and free are at the peak of live bytes.\n", out);
    if (!columns.traces && columns.estimates)
        fputs("For an allocator that cannot list its blocks, they are estimated from the gaps "
              "between "
              "payloads.\n",
              out);
    if (!isnan(columns.least_startup) && !columns.heap)
        fputs("Start-up is what an allocator takes as it is loaded, beyond the least. It adds to "
              "both figures.\n",
              out);
    if (columns.relative || columns.cold_is_relative)
        fputs("The range of a relative speed holds the true ratio 19 times in 20.\n", out);
    if (loop_count > 0)
        fprintf(out, "Speeds include the replay loop's own %.1f ns for each operation.\n",
                loop_sum / loop_count);
    write_recorded_resident(out, results);
}

void write_results_table(FILE *out, const Results *results, bool with_counters)
{
    if (results->count == 0)
        return;
    Columns columns = choose_columns(results);
    columns.counters = with_counters;
    if (!columns.traces)
        write_trace_heading(out, &results->items[0]);
    Table table = {0};
    const char **in_means = parts_in_means(results);
    for (size_t i = 0; i < results->count; i++)
        columns.means |= columns.traces && strcmp(in_means[i], "yes") != 0;
    add_row(&table, columns, results->items, ""); /* the titles */
    for (size_t i = 0; i < results->count; i++)
        add_row(&table, columns, &results->items[i], in_means[i]);
    free((void *)in_means);
    table_print(&table, out);
    if (results->count > 1 || columns.heap || columns.speed)
        putc('\n', out);
    if (columns.traces) {
        write_summary_table(out, results);
    } else {
        const Summaries summaries = summarize(results);
        write_winners(out, &summaries);
        free(summaries.items);
    }
    write_footnotes(out, results, columns);
}

void write_summary_table(FILE *out, const Results *results)
{
    Summaries summaries = summarize(results);
    Table table = {0};
    bool weighted = false;
    const bool any_failed = !results_all_ok(results);
    bool any_relative = false;
    for (const Summary *s = summaries.items; s != END_OF(summaries); s++)
        any_relative |= !isnan(s->relative_speed.value);
    for (size_t row = 0; summaries.count > 0 && row <= summaries.count; row++) {
        const Summary *s = &summaries.items[row ? row - 1 : 0]; /* Row 0 gets the titles. */
        add_cell(&table, true, "summary", s->allocator);
        add_cell(&table, true, ">traces", show_count(s->traces).text);
        table_cell(&table, row && s->failed ? BAD : PLAIN,
                   row ? show_count(s->failed).text : ">failed");
        add_cell(&table, true, ">mean utilization", show_percent(s->utilization).text);
        add_cell(&table, true, ">mean ceiling", show_percent(s->ceiling).text);
        add_cell(&table, true, ">geomean Mops/s", show_speed(s->speed.value).text);
        add_cell(&table, any_relative, ">relative speed", show_ratio(s->relative_speed).text);
        add_cell(&table, any_failed, ">utilization, failures as 0",
                 show_percent(s->utilization_overall).text);
        table_row(&table, NULL);
        weighted |= s->weighted;
    }
    table_print(&table, out);
    write_winners(out, &summaries);
    if (weighted)
        fputs("Some traces have a weight that excludes them from a mean.\n", out);
    Strings left_out = left_out_of_means(results);
    if (left_out.count > 0)
        fputs("The means compare the allocators on the same traces. Left out:\n", out);
    for (size_t i = 0; i < left_out.count; i++)
        put_name(out, "  ", left_out.items[i], "\n");
    strings_free(&left_out);
    free(summaries.items);
}

void write_latency_table(FILE *out, const Results *results)
{
    Table table = {0};
    double clock_ns = NAN;
    double left_out = 0;
    table_row(&table, "trace", "allocator", "call", ">p50 ns", ">p99 ns", ">p99.9 ns", ">max ns",
              NULL);
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        clock_ns = fmax(clock_ns, r->figures.clock_ns);
        left_out = fmax(left_out, r->figures.latency_left_out);
        for (OpKind kind = OP_MALLOC; kind < OP_KINDS; kind++) {
            const Percentiles *p = &r->figures.latency[kind];
            if (!isnan(p->p50))
                table_row(&table, result_key(r), r->allocator, op_name(kind),
                          show_measured_count(p->p50).text, show_measured_count(p->p99).text,
                          show_measured_count(p->p999).text, show_measured_count(p->max).text,
                          NULL);
        }
    }
    putc('\n', out);
    table_print(&table, out);
    fprintf(out, "Each figure includes reading the clock, which costs %s ns.\n",
            show_measured_count(clock_ns).text);
    if (left_out > 0)
        fprintf(out,
                "Delays that did not come again are taken for interruptions, and left out. The "
                "longest was %s ns.\n",
                show_measured_count(left_out).text);
}
