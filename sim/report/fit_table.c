/* What `fit` found, with the size that is safe to use first. */
#include "sim/base/text.h"
#include "sim/report/report.h"
#include "sim/report/table.h"

/* An allocator has one result for each trace, side by side. Returns the one that speaks for them
 * all, which is a failed one or else the one with the most live bytes, and moves past them. */
static const Result *next_allocator(const Results *results, size_t *index)
{
    const Result *chosen = &results->items[*index];
    for (; *index < results->count &&
           strcmp(results->items[*index].allocator, chosen->allocator) == 0;
         ++*index) {
        const Result *result = &results->items[*index];
        if (!chosen->failure && (result->failure || result->peak_live > chosen->peak_live))
            chosen = result;
    }
    return chosen;
}

void write_fit_table(FILE *out, const Results *results)
{
    Table table = {0};
    bool any_found = false;
    bool any_probed = false;
    bool with_failed = false;
    for (size_t i = 0; i < results->count; i++)
        with_failed |= !isnan(results->items[i].figures.arena_with_failed);
    table_row(&table, "allocator", ">safe arena", ">bytes", ">smallest", ">peak live", ">overhead",
              "search", "status", with_failed ? ">with failed requests" : NULL, NULL);
    for (size_t i = 0; i < results->count;) {
        const Result *r = next_allocator(results, &i);
        const Figures *f = &r->figures;
        any_found |= !isnan(f->arena);
        any_probed |= f->exhaustive == 0;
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
    if (any_found)
        fputs("Use the safe arena. No size that was tried between it and twice its size failed.\n",
              out);
    const char *target = results->items->target;
    fprintf(out, "These sizes are for --target %s, with %zu-byte pointers.\n", target,
            strcmp(target, "native") == 0 ? sizeof(void *) : 4);
    if (any_probed)
        fputs("A search marked 'probed' ran out of time before it tried every size; --budget gives "
              "it more.\n",
              out);
}
