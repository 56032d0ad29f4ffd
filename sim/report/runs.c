/* What `exec` measured of a real program. */
#include "sim/report/report.h"
#include "sim/report/table.h"

static Label show_error_of(Estimate estimate)
{
    return show_percent(expm1(estimate_error(estimate)));
}

static void write_verdict(FILE *out, const Results *results, const Runs *runs, RunMeasure measure)
{
    static const char *const titles[RUN_MEASURES] = {"Lowest peak", "Least at the end", "Fastest"};
    const Summaries summaries = summarize_runs(results, runs, measure);
    const Standing standing =
        find_winner(&summaries, measure == RUN_SECONDS ? PRIZE_SPEED : PRIZE_RESIDENT);
    if (standing.lead >= LEAD_CLEAR) {
        const Summary *best = standing.leaders.items[0];
        bool beats_first = true;
        for (size_t i = 0; i < standing.leaders.count; i++)
            beats_first &= standing.leaders.items[i] != summaries.items;
        fprintf(out, "%s: ", titles[measure]);
        put_leaders(out, &standing);
        if (beats_first) {
            fprintf(out, ", at %s of ",
                    show_percent(best->resident.value / summaries.items->resident.value).text);
            put_name(out, "", summaries.items->allocator, measure == RUN_SECONDS ? "'s time" : "");
        }
        fputs(".\n", out);
    }
    free(standing.leaders.items);
    free(summaries.items);
}

void write_runs_table(FILE *out, const Results *results, const Runs *runs, size_t rounds)
{
    Table table = {0};
    table_row(&table, "allocator", ">peak resident", ">+/-", ">at the end", ">+/-", ">seconds",
              ">+/-", "status", NULL);
    for (size_t i = 0; i < results->count; i++) {
        const Result *result = &results->items[i];
        table_cell(&table, PLAIN, result->allocator);
        for (RunMeasure measure = 0; measure < RUN_MEASURES; measure++) {
            const Estimate mean =
                isnan(result->figures.seconds) ? NO_ESTIMATE : mean_of_runs(&runs[i], measure);
            table_cell(&table, PLAIN,
                       measure == RUN_SECONDS ? show_fixed(mean.value, 3, "").text
                                              : show_measured_bytes(mean.value).text);
            table_cell(&table, PLAIN, show_error_of(mean).text);
        }
        table_cell(&table, result->failure ? BAD : GOOD, status_name(result->status));
        table_row(&table, NULL);
    }
    table_print(&table, out);
    putc('\n', out);
    for (RunMeasure measure = 0; rounds > 1 && measure < RUN_MEASURES; measure++)
        write_verdict(out, results, runs, measure);
    fputs(rounds > 1
              ? "Each +/- holds the true mean 19 times in 20.\n"
              : "One run cannot show how much runs vary, so no winner is named; add --runs 5.\n",
          out);
    for (const Result *result = results->items; result != END_OF(*results); result++) {
        if (result->failure)
            put_name(out, "", result->failure->message, "\n");
    }
}

static void add_runs(JsonWriter *json, const void *context, size_t index)
{
    const Doubles *values = ((const Runs *)context)[index].values;
    emit_list(json, "runs");
    for (size_t i = 0; i < values->count; i++) {
        emit_object(json, NULL);
        emit_whole(json, "peak_resident", values[RUN_PEAK].items[i]);
        emit_whole(json, "final_resident", values[RUN_FINAL].items[i]);
        fprintf(emit_value(json, "seconds"), "%.6f", values[RUN_SECONDS].items[i]);
        emit_end(json);
    }
    emit_end(json);
}

void write_runs_json(FILE *out, const Results *results, const Runs *runs)
{
    write_extended_json(out, results, add_runs, runs);
}
