/* Compares the resident bytes of a replay with those of the real program, below a table. */
#include "sim/base/text.h"
#include "sim/report/report.h"
#include "sim/result/advice.h"

static const double least_gap_share = 0.1;

/* It names a cause only where the recording shows one. */
static void explain_gap(FILE *out, const Result *result, const Recorded *recorded, double gap)
{
    if (recorded->ended == ENDED_CUT || recorded->ended == ENDED_AT_LIMIT)
        fputs("The recording is cut short, so the two may be from different moments.\n", out);
    else if (*recorded->other_settings)
        put_name(out,
                 "The program also had settings that the replay lacks: ", recorded->other_settings,
                 ".\n");
    else if (result->ignores_threads && gap < 0)
        fputs("The replay ran on one thread, so it lacks what came from the program's threads.\n",
              out);
    else if (result->outruns_timer && gap > 0)
        fputs("This allocator gives pages back on a timer, which the replay outran; add --paced.\n",
              out);
    else if (!result->recorded_allocator)
        fputs("The recording does not say which allocator the program ran on; it may have been "
              "another.\n",
              out);
    else if (recorded->ended == ENDED_KILLED && gap > 0)
        fputs("The program was killed, so its last blocks count as fully touched.\n", out);
    else if (gap < 0)
        fputs("The program's figure includes its stacks, static data and own mappings, which no "
              "replay has.\n",
              out);
    else
        fputs("The recording does not show why.\n", out);
}

static void write_gap(FILE *out, const Result *result)
{
    const Recorded *recorded = result->recorded;
    const double real = (double)recorded->growth;
    const double gap = result->figures.peak_resident - real;
    const bool is_large = fabs(gap) >= fmax(LEAST_REAL_BYTES, least_gap_share * real);
    if (is_large && gap > 0 && recorded->began > BEGAN_AT_START &&
        (double)recorded->first_anonymous > gap / 2) {
        fprintf(out,
                "\nIt could reuse a heap that it %s, when it held %s. A replay starts with none, "
                "so the two cannot be compared.\n",
                recorded->began == BEGAN_AT_FORK ? "inherited at a fork" : "had before the window",
                show_bytes(recorded->first_anonymous).text);
        return;
    }
    put_name(out, " The replay on ", result->allocator, " is ");
    fprintf(out, "%s %s.\n",
            gap > real ? show_measured_bytes(gap).text
                       : show_percent(real > 0 ? fabs(gap) / real : 0).text,
            gap < 0 ? "lower" : "higher");
    if (is_large)
        explain_gap(out, result, recorded, gap);
}

void write_recorded_resident(FILE *out, const Results *results)
{
    for (Results rest = *results; rest.count > 0;) {
        const Results trace = take_trace(&rest);
        const Result *any = NULL;
        const Result *present = NULL;
        for (const Result *r = trace.items; r != END_OF(trace); r++) {
            if (isnan(real_growth(r)))
                continue;
            any = r;
            if (strcmp(r->allocator, allocator_ran_on(r)) == 0 && r->figures.peak_resident > 0)
                present = r;
        }
        if (!any)
            continue;
        put_name(out, "While ", result_key(any), " was recorded, the program grew by ");
        fprintf(out, "%s.", show_bytes(any->recorded->growth).text);
        char *name = shell_word(allocator_ran_on(any));
        if (present)
            write_gap(out, present);
        else
            put_name(out, " Add -a ", name, " to see how close a replay comes.\n");
        free(name);
    }
}
