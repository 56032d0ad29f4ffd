/* What is said of resident bytes below a table of results. */
#include "sim/base/text.h"
#include "sim/report/report.h"

/* A smaller gap is within what stacks and the C library's own data vary by. */
static const double least_gap_bytes = 1 << 20;
static const double least_gap_share = 0.1;

/* The program was most likely recorded on the C library's malloc, so only that is compared. */
static void write_gap(FILE *out, const Result *result)
{
    const double real = result->figures.recorded_resident;
    const double gap = result->figures.peak_resident - real;
    fprintf(out, " The replay on libc is %s %s.\n", show_percent(fabs(gap) / real).text,
            gap < 0 ? "lower" : "higher");
    if (fabs(gap) < fmax(least_gap_bytes, least_gap_share * real))
        return;
    const Label bytes = show_measured_bytes(fabs(gap));
    if (gap > 0)
        fprintf(out,
                "The program probably never touched %s of its blocks; a recording notes untouched "
                "memory only in large blocks.\n",
                bytes.text);
    else if (!follows_threads(result))
        fprintf(out,
                "The other %s came from the program's threads, if it had any, or not from malloc "
                "at all.\n",
                bytes.text);
    else
        fprintf(out,
                "The other %s probably never came from malloc: stacks, static data, the program's "
                "own mappings.\n",
                bytes.text);
}

void write_recorded_resident(FILE *out, const Results *results)
{
    for (Results rest = *results; rest.count > 0;) {
        const Results trace = take_trace(&rest);
        const Result *libc = NULL;
        double real = NAN;
        for (const Result *r = trace.items; r != END_OF(trace); r++) {
            real = fmax(real, r->figures.recorded_resident);
            if (strcmp(r->allocator, "libc") == 0 && r->figures.peak_resident > 0)
                libc = r;
        }
        if (isnan(real))
            continue;
        put_name(out, "While ", result_key(trace.items), " was recorded, the program grew by ");
        fprintf(out, "%s.", show_measured_bytes(real).text);
        if (libc)
            write_gap(out, libc);
        else
            fputs(" Add -a libc to see how close a replay comes.\n", out);
    }
}
