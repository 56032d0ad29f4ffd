#include "sim/cli/ranking.h"

#include "sim/base/text.h"
#include "sim/cli/recorded_allocator.h"
#include "sim/report/report.h"
#include "sim/result/advice.h"

#include <errno.h>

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

static const Result *measured_on(const Results *results, const char *name)
{
    for (const Result *result = results->items; result != END_OF(*results); result++) {
        if (strcmp(result->allocator, name) == 0 && resident_of(result) < INFINITY)
            return result;
    }
    return NULL;
}

static void print_for_peak(const Advice *advice, const Result *present)
{
    const Gain *gain = advice->for_peak.result ? &advice->for_peak : &advice->doubtful;
    const Label bytes = show_measured_bytes(gain->at_peak);
    if (advice->for_peak.result) {
        put_name(stdout, "Peak: ", gain->result->allocator, " saves ");
        fputs(bytes.text, stdout);
        if (!isnan(advice->whole))
            printf(", or %.0f%% of the program's %s", 100 * gain->at_peak / advice->whole,
                   show_measured_bytes(advice->whole).text);
        puts(".");
    } else if (gain->result) {
        put_name(stdout, "Peak: no advice. The replay on ", gain->result->allocator, " is ");
        printf("%s lower, but these replays can be off by more than that.\n", bytes.text);
    } else if (advice->lacks_heap) {
        puts("Peak: no advice, since the replays lack the heap from before the recording. 'mmsim "
             "exec "
             "-a system' compares whole runs.");
    } else {
        put_name(stdout, "Peak: no real difference. Nothing that was tried beats ",
                 present->allocator, " by ");
        printf("%s or more.\n", show_measured_bytes(advice->least).text);
    }
}

static void print_for_end(const Advice *advice, const Result *present)
{
    const Gain *gain = &advice->for_end;
    const double real = real_final_growth(present);
    const double kept = isnan(real) ? present->figures.final_resident : real;
    const double rise = advice->for_peak.at_peak - gain->at_peak;
    if (!gain->result)
        return;
    put_name(stdout, "Kept after a burst: ", gain->result->allocator,
             " cuts what is held at the end from ");
    printf("%s to %s.\n", show_measured_bytes(kept).text,
           show_measured_bytes(fmax(kept - gain->at_end, 0)).text);
    if (rise > advice->least)
        printf("Its peak is %s higher%s, so use it only if the program lives on after its peak.\n",
               show_measured_bytes(rise).text, advice->for_peak.result ? " than the first's" : "");
}

static void print_word(const char *before, const char *text)
{
    char *word = shell_word(text);
    put_name(stdout, before, word, "");
    free(word);
}

static void print_confirmation(const Advice *advice, const Result *present)
{
    const Result *const tried[] = {
        present, advice->for_peak.result, advice->doubtful.result,
        advice->for_end.result == advice->doubtful.result ? NULL : advice->for_end.result};
    print_word("To measure the real program:\n  ", program_invocation_name);
    fputs(" exec", stdout);
    for (size_t i = 0; i < COUNT_OF(tried); i++) {
        if (tried[i])
            print_word(" -a ", tried[i]->allocator);
    }
    put_name(stdout, " --runs 5 -- ",
             *present->recorded->command ? present->recorded->command : "COMMAND", "\n");
}

static void print_variables(const Subject *subject, const Result *present)
{
    put_name(stdout, "To use ", subject->name, ", put this before your command:\n ");
    if (peer_named(subject->name) != peer_named(present->allocator))
        print_word(" LD_PRELOAD=", subject->spec.library);
    for (const char *c = subject->spec.environment; *c; c++)
        printf("%s%c", c == subject->spec.environment ? " " : "", *c == '\n' ? ' ' : *c);
    putchar('\n');
}

static void print_doubts(const Result *present)
{
    if (!present->recorded_allocator)
        puts("The trace does not say which allocator the program ran on, so libc is assumed.");
    else if (peer_named(present->allocator) != peer_named("libc"))
        printf("The program may call %s's own functions, so only its settings are advised.\n",
               peer_named(present->allocator)->name);
    if (isnan(real_growth(present)))
        puts("The trace does not have the program's own size, so the replays' error is not known.");
    if (*present->recorded->other_settings)
        put_name(stdout,
                 "Keep these settings, which no replay had: ", present->recorded->other_settings,
                 ".\n");
}

typedef VECTOR(const Result *) Candidates;

static void add_candidates(Candidates *candidates, const Results *results, const Subjects *subjects,
                           const Result *present, bool of_same_peer)
{
    for (const Subject *subject = subjects->items; subject != END_OF(*subjects); subject++) {
        const Result *result = measured_on(results, subject->name);
        if ((peer_named(subject->name) == peer_named(present->allocator)) == of_same_peer &&
            result && can_switch_to(subject, present->allocator, present->recorded->own_settings))
            PUSH(*candidates, result);
    }
}

static void advise_on_trace(const Results *results, const Subjects *subjects)
{
    const char *name = allocator_ran_on(results->items);
    const Result *present = measured_on(results, name);
    if (!peer_named(name)) {
        put_name(stdout, "No advice: the program ran on ", name,
                 ", and may call its own functions.\n");
        return;
    }
    if (!present) {
        put_name(stdout, "No advice: there is no figure for ", name,
                 ", which the program ran on.\n");
        return;
    }
    Candidates candidates = {0};
    /* A setting of the present allocator is a smaller change than another allocator. */
    add_candidates(&candidates, results, subjects, present, true);
    add_candidates(&candidates, results, subjects, present, false);
    const Advice advice = advise(present, candidates.items, candidates.count);
    const Result *chosen = advice.for_peak.result ? advice.for_peak.result : advice.for_end.result;
    print_doubts(present);
    print_for_peak(&advice, present);
    print_for_end(&advice, present);
    if (chosen || advice.doubtful.result)
        print_confirmation(&advice, present);
    if (chosen)
        print_variables(subject_named(subjects, chosen->allocator), present);
    free(candidates.items);
}

void print_advice(const Results *results, const Subjects *subjects)
{
    for (Results rest = *results; rest.count > 0;) {
        const Results trace = take_trace(&rest);
        putchar('\n');
        if (trace.count < results->count)
            put_name(stdout, "For ", result_key(trace.items), ":\n");
        advise_on_trace(&trace, subjects);
    }
}
