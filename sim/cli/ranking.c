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

static const Subject *subject_named(const Subjects *subjects, const char *name)
{
    const Subject *subject = subjects->items;
    while (strcmp(subject->name, name) != 0)
        subject++;
    return subject;
}

static void print_advice(const Standing *standing, const Subjects *subjects, double of_libc)
{
    const Summary *leader = standing->leaders.items[0];
    const Subject *best = subject_named(subjects, leader->allocator);
    const bool is_sole = standing->leaders.count == 1;
    fputs("\nLeast resident: ", stdout);
    put_leaders(stdout, standing);
    if (strcmp(best->name, "libc") == 0) {
        printf(". A program uses %s by default, so no setting %s.\n", is_sole ? "that" : "libc",
               standing->lead == LEAD_NOISY ? "is known to help" : "helps");
        return;
    }
    printf(", at %s of libc.%s, put this before your command:\n ",
           show_percent(leader->resident.value / of_libc).text,
           is_sole ? " To use it" : "\nTo use the first");
    if (strcmp(best->spec.library, LIBC_LIBRARY) != 0) {
        char *library = shell_word(best->spec.library);
        printf(" LD_PRELOAD=%s", library);
        free(library);
    }
    for (const char *c = best->spec.environment; *c; c++)
        printf("%s%c", c == best->spec.environment ? " " : "", *c == '\n' ? ' ' : *c);
    putchar('\n');
}

void print_best_to_paste(const Results *results, const Subjects *subjects)
{
    const Summaries all = summarize(results);
    Summaries usable = {0};
    double of_libc = NAN;
    for (const Subject *subject = subjects->items; subject != END_OF(*subjects); subject++) {
        const Summary *summary = summary_named(&all, subject->name);
        if (summary && summary->failed == 0 && subject_owns_memory(subject))
            PUSH(usable, *summary);
        if (summary && strcmp(subject->name, "libc") == 0)
            of_libc = summary->resident.value;
    }
    const Standing standing = find_winner(&usable, PRIZE_RESIDENT);
    if (standing.lead != LEAD_NONE)
        print_advice(&standing, subjects, of_libc);
    free(standing.leaders.items);
    free(usable.items);
    free(all.items);
}
