/* What changed since a baseline, the worst first. */
#include "sim/report/report.h"
#include "sim/report/table.h"

/* Describes a result as "91.20% of 1,024 B", or by how it failed. NULL gives "-". */
static OutcomeLabel show_outcome(const Result *result)
{
    OutcomeLabel label = {"-"};
    if (!result)
        return label;
    const Figures *f = &result->figures;
    const char *status = status_name(result->status);
    if (f->failed_requests > 0)
        snprintf(label.text, sizeof label.text, "%s, %s failed, %s B", status,
                 show_measured_count(f->failed_requests).text,
                 show_measured_count(f->peak_heap).text);
    else if (result->status == STATUS_OUT_OF_MEMORY)
        snprintf(label.text, sizeof label.text, "%s at operation %s", status,
                 show_measured_count(result->failure->op).text);
    else if (result->status == STATUS_INVALID)
        snprintf(label.text, sizeof label.text, "%s (%s)", status,
                 failure_kind_name(result->failure->kind));
    else if (result->failure || isnan(f->peak_heap))
        snprintf(label.text, sizeof label.text, "%s", status);
    else
        snprintf(label.text, sizeof label.text, "%s of %s B",
                 show_fixed(100 * f->utilization, 2, "%").text,
                 show_measured_count(f->peak_heap).text);
    return label;
}

static void add_verdict(Table *table, Verdict verdict)
{
    const Tone tone = verdict == VERDICT_WORSE ? BAD : verdict == VERDICT_BETTER ? GOOD : PLAIN;
    table_cell(table, tone, verdict_name(verdict));
}

OutcomeLabel show_side(const Change *change, const Result *result)
{
    OutcomeLabel label = show_outcome(result);
    if (result && change->by == BY_RESIDENT)
        snprintf(label.text, sizeof label.text, "%s resident",
                 show_measured_bytes(result->figures.peak_resident).text);
    if (result && change->by == BY_INSTRUCTIONS)
        snprintf(label.text, sizeof label.text, "%s instructions",
                 show_measured_count(result->figures.instructions).text);
    return label;
}

/* A change that would round to 0.0% is given in its own unit. */
OutcomeLabel show_change(const Change *change)
{
    static const char *const figures[] = {
        [BY_HEAP] = "heap", [BY_RESIDENT] = "resident", [BY_INSTRUCTIONS] = "instructions"};
    const double share = change_as_share(change);
    const char sign = share < 0 ? '-' : '+';
    OutcomeLabel label = {"-"};
    if (fabs(share) >= 0.001)
        snprintf(label.text, sizeof label.text, "%c%s %s", sign, show_percent(fabs(share)).text,
                 figures[change->by]);
    else if (!isnan(share))
        snprintf(label.text, sizeof label.text, "%c%s%s %s", sign,
                 show_measured_count(fabs(change_in_units(change))).text,
                 change->by == BY_INSTRUCTIONS ? "" : " B", figures[change->by]);
    return label;
}

static void add_change(Table *table, const Change *change)
{
    const Result *either = change->now ? change->now : change->before;
    add_verdict(table, change->verdict);
    table_row(table, result_key(either), either->allocator, show_side(change, change->before).text,
              show_side(change, change->now).text, show_change(change).text, NULL);
}

static void add_speed(Table *table, const SpeedChange *speed)
{
    char what[80];
    const int length =
        snprintf(what, sizeof what, "speed over %zu trace%s", speed->traces, plural(speed->traces));
    if (speed->left_out > 0)
        snprintf(what + length, sizeof what - (size_t)length, ", %zu left out", speed->left_out);
    char change[48] = "-";
    if (speed->traces > 0)
        snprintf(change, sizeof change, "%+.1f%% speed", 100 * (speed->kept - 1));
    add_verdict(table, speed->verdict);
    table_row(table, what, speed->allocator, show_fixed(speed->before, 3, " x libc").text,
              show_fixed(speed->now, 3, " x libc").text, change, NULL);
}

static void explain_speed(FILE *out, const SpeedChange *speed)
{
    if (speed->traces == 0)
        return;
    put_name(out, "", speed->allocator, " has ");
    fprintf(out, "%s of its old speed. %s %s.\n", show_percent(speed->kept).text,
            speed->too_noisy ? "The machine was too noisy to show a loss of less than"
                             : "It may lose",
            show_percent(speed->tolerance).text);
}

void write_comparison(FILE *out, const Comparison *comparison)
{
    putc('\n', out);
    if (comparison->counts[VERDICT_SAME] < comparison->changes.count ||
        comparison->speeds.count > 0) {
        Table table = {0};
        table_row(&table, "verdict", "trace", "allocator", ">baseline", ">now", ">change", NULL);
        const Changes changes = changes_by_size(comparison);
        for (size_t i = 0; i < changes.count; i++)
            add_change(&table, &changes.items[i]);
        free(changes.items);
        for (size_t i = 0; i < comparison->speeds.count; i++)
            add_speed(&table, &comparison->speeds.items[i]);
        table_print(&table, out);
        for (size_t i = 0; i < comparison->speeds.count; i++)
            explain_speed(out, &comparison->speeds.items[i]);
        putc('\n', out);
    }
    fputs("Against the baseline:", out);
    for (Verdict verdict = VERDICT_WORSE; verdict < VERDICTS; verdict++)
        fprintf(out, " %zu %s%s", comparison->counts[verdict], verdict_name(verdict),
                verdict + 1 < VERDICTS ? "," : ".\n");
}
