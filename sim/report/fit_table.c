/* What `fit` found, and what that does and does not say of other runs. */
#include "sim/base/text.h"
#include "sim/report/report.h"
#include "sim/report/table.h"
#include "sim/result/margin.h"

/* An allocator has one result for each trace, side by side. This takes them off `rest`. */
static Results take_allocator(Results *rest)
{
    Results taken = {.items = rest->items};
    while (taken.count < rest->count &&
           strcmp(rest->items[taken.count].allocator, rest->items->allocator) == 0)
        taken.count++;
    *rest = (Results){.items = END_OF(taken), .count = rest->count - taken.count};
    return taken;
}

/* Returns the result that speaks for all: a failed one, or else the one with the most live bytes.
 */
static const Result *hardest(const Results *results)
{
    const Result *chosen = results->items;
    for (const Result *result = chosen; result != END_OF(*results); result++) {
        if (!chosen->failure && (result->failure || result->peak_live > chosen->peak_live))
            chosen = result;
    }
    return chosen;
}

static void write_sizes(FILE *out, const Results *results)
{
    Table table = {0};
    bool with_failed = false;
    for (size_t i = 0; i < results->count; i++)
        with_failed |= !isnan(results->items[i].figures.arena_with_failed);
    table_row(&table, "allocator", ">arena", ">bytes", ">smallest", ">peak live", ">overhead",
              "search", "status", with_failed ? ">with failed requests" : NULL, NULL);
    for (Results rest = *results; rest.count > 0;) {
        const Results own = take_allocator(&rest);
        const Result *r = hardest(&own);
        const Figures *f = &r->figures;
        table_row(&table, r->allocator, show_measured_bytes(f->safe_arena).text,
                  show_measured_count(f->safe_arena).text, show_measured_count(f->arena).text,
                  show_bytes(r->peak_live).text,
                  show_percent(r->peak_live ? f->safe_arena / (double)r->peak_live - 1 : NAN).text,
                  isnan(f->exhaustive) ? "-"
                  : f->exhaustive > 0  ? "exact"
                                       : "probed",
                  status_name(r->status),
                  with_failed ? show_measured_count(f->arena_with_failed).text : NULL, NULL);
    }
    table_print(&table, out);
    putc('\n', out);
}

static void write_needs(FILE *out, const Results *results, size_t logs)
{
    Table table = {0};
    table_cell(&table, PLAIN, "bytes that each log needs");
    for (size_t i = 0; i < results->count; i += logs) {
        char *title = must_format(">%s", results->items[i].allocator);
        table_cell(&table, PLAIN, title);
        free(title);
    }
    table_row(&table, NULL);
    for (size_t log = 0; log < logs; log++) {
        table_cell(&table, PLAIN, results->items[log].trace);
        for (size_t i = log; i < results->count; i += logs)
            table_cell(&table, PLAIN, show_measured_count(results->items[i].figures.need).text);
        table_row(&table, NULL);
    }
    table_print(&table, out);
    putc('\n', out);
}

static void write_margin(FILE *out, const Results *own)
{
    const Margin margin = margin_for(own);
    const double suggested = own->items->figures.suggested_arena;
    if (isnan(own->items->figures.safe_arena))
        return;
    put_name(out, "  ", own->items->allocator, ": ");
    if (isnan(suggested)) {
        fputs(margin.needs_differ
                  ? "the logs are too far apart to show a margin; give it more of them.\n"
                  : "every log needs the same, so they do not show how much runs can vary.\n",
              out);
        return;
    }
    fprintf(out, "use %s bytes, which is %s more.", show_measured_count(suggested).text,
            show_percent(margin.share).text);
    if (!isnan(margin.served_unseen))
        fprintf(out, " Worked out without each log in turn, the margin covered %.0f of %zu.",
                margin.served_unseen, margin.logs);
    putc('\n', out);
}

static void write_other_runs(FILE *out, const Results *results, size_t logs)
{
    if (logs == 1) {
        fputs("The arena serves this log. From one log, mmsim cannot know what another run needs; "
              "give it several.\n",
              out);
        return;
    }
    fprintf(out,
            "The arena serves these logs. If they are like any other run, about 1 run in %zu needs "
            "more. With a margin:\n",
            logs + 1);
    for (Results rest = *results; rest.count > 0;) {
        const Results own = take_allocator(&rest);
        write_margin(out, &own);
    }
}

void write_fit_table(FILE *out, const Results *results)
{
    Results rest = *results;
    const Results first = take_allocator(&rest);
    bool any_found = false;
    bool any_probed = false;
    double align = NAN;
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        any_found |= !isnan(r->figures.arena);
        any_probed |= r->figures.exhaustive == 0;
        align = fmax(align, r->figures.buffer_align);
    }
    write_sizes(out, results);
    if (any_found && first.count > 1)
        write_needs(out, results, first.count);
    if (any_found)
        write_other_runs(out, results, margin_for(&first).logs);
    if (!isnan(align))
        fprintf(out, "Align the buffer to %s bytes; at another address the same size may fail.\n",
                show_measured_count(align).text);
    const char *target = results->items->target;
    fprintf(out, "These sizes are for --target %s, with %zu-byte pointers.\n", target,
            strcmp(target, "native") == 0 ? sizeof(void *) : 4);
    if (any_probed)
        fputs("A search marked 'probed' ran out of time before it tried every size; --budget gives "
              "it more.\n",
              out);
}
