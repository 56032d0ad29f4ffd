#include "sim/cli/ranking.h"

#include "sim/base/text.h"
#include "sim/report/report.h"

#include <stdlib.h>

static double resident_of(const Result *result)
{
    const double bytes = result->figures.peak_resident;
    return result->status == STATUS_OK && !isnan(bytes) ? bytes : INFINITY;
}

static int compare_resident(const void *a, const void *b)
{
    return (resident_of(a) > resident_of(b)) - (resident_of(a) < resident_of(b));
}

void rank_by_resident(Results *results)
{
    for (Results rest = *results; rest.count > 0;) {
        const Results trace = take_trace(&rest);
        qsort(trace.items, trace.count, sizeof *trace.items, compare_resident);
    }
}

static double total_resident(const Results *results, const char *allocator)
{
    double total = 0;
    for (const Result *r = results->items; r != END_OF(*results); r++)
        total += strcmp(r->allocator, allocator) == 0 ? resident_of(r) : 0;
    return total;
}

const Subject *least_resident(const Results *results, const Subjects *subjects)
{
    const Subject *best = NULL;
    double least = INFINITY;
    for (const Subject *subject = subjects->items; subject != END_OF(*subjects); subject++) {
        const double total = total_resident(results, subject->name);
        if (subject_owns_memory(subject) && total < 0.99 * least) {
            least = total;
            best = subject;
        }
    }
    return best;
}

void print_best_to_paste(const Results *results, const Subjects *subjects)
{
    const Subject *best = least_resident(results, subjects);
    if (!best)
        return;
    put_name(stdout, "\nLeast resident: ", best->name, "");
    if (strcmp(best->name, "libc") == 0) {
        puts(". A program uses that by default, so no setting helps.");
        return;
    }
    printf(
        ", at %s of libc. To use it, put this before your command:\n ",
        show_percent(total_resident(results, best->name) / total_resident(results, "libc")).text);
    if (strcmp(best->spec.library, LIBC_LIBRARY) != 0) {
        char *library = shell_word(best->spec.library);
        printf(" LD_PRELOAD=%s", library);
        free(library);
    }
    for (const char *c = best->spec.environment; *c; c++)
        printf("%s%c", c == best->spec.environment ? " " : "", *c == '\n' ? ' ' : *c);
    putchar('\n');
}
