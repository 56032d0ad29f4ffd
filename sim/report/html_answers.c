/* The cards at the top of the page. Each answers a question in a word, and gives the reason. */
#include "sim/base/text.h"
#include "sim/report/html_parts.h"
#include "sim/report/report.h"
#include "sim/result/names.h"
#include "sim/result/summary.h"

enum { MOST_LISTED = 3, LONG_NAME = 14 };

static void open_card(FILE *out, const char *id, const char *question, bool is_bad)
{
    fprintf(out, "<div class=\"answer%s\" id=\"%s\"><h3>%s</h3> ", is_bad ? " bad" : "", id,
            question);
}

static void write_plain_card(FILE *out, const char *id, const char *question, const char *answer,
                             const char *reason)
{
    open_card(out, id, question, false);
    fprintf(out, "<strong class=\"absent\">%s</strong> <p>%s</p></div>\n", answer, reason);
}

/* A figure by which allocators are ranked, the highest first. */
typedef struct {
    const char *id, *question;
    double (*score)(const Summary *summary); /* NaN for an allocator that is not ranked */
    Label (*show)(double score);
    const char *meaning; /* it follows the figure */
    double noise;        /* a lead of less than this share decides nothing */
} Contest;

static const Summary *best_of(const Summaries *summaries, const Contest *contest,
                              const Summary *except)
{
    const Summary *best = NULL;
    for (const Summary *s = summaries->items; s != END_OF(*summaries); s++) {
        if (s != except && contest->score(s) > (best ? contest->score(best) : 0))
            best = s;
    }
    return best;
}

/* Returns false, and writes nothing, if no allocator has the figure. */
static bool write_winner(FILE *out, const Summaries *summaries, const ShortNames *names,
                         const Contest *contest)
{
    const Summary *best = best_of(summaries, contest, NULL);
    if (!best)
        return false;
    const Summary *next = best_of(summaries, contest, best);
    open_card(out, contest->id, contest->question, false);
    const char *name = short_allocator(names, best->allocator);
    fputs(strlen(name) > LONG_NAME ? "<strong class=\"long\">" : "<strong>", out);
    put_markup(out, name);
    fprintf(out, "</strong> <p>%s %s. ", contest->show(contest->score(best)).text,
            contest->meaning);
    if (next) {
        const bool is_close = contest->score(next) >= contest->score(best) * (1 - contest->noise);
        fputs("Next is ", out);
        put_markup(out, short_allocator(names, next->allocator));
        fprintf(out, ", at %s.", contest->show(contest->score(next)).text);
        if (is_close)
            fputs(contest->noise > 0 ? " The gap is within the noise." : " It is a tie.", out);
    } else {
        fputs("No other allocator has this figure.", out);
    }
    if (best->failed > 0)
        fprintf(out, " <em>But it failed %zu trace%s.</em>", best->failed, plural(best->failed));
    fputs("</p></div>\n", out);
    return true;
}

static double utilization_of(const Summary *summary)
{
    return summary->utilization;
}

static double speed_of(const Summary *summary)
{
    return summary->ops_per_second;
}

static double resident_share_of(const Summary *summary)
{
    return summary->resident_share;
}

static double threaded_share_of(const Summary *summary)
{
    return summary->threaded ? summary->resident_share : NAN;
}

static double mean_spread(const Results *results)
{
    double sum = 0;
    double count = 0;
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        sum += fmax(r->figures.spread, 0);
        count += r->figures.spread >= 0;
    }
    return sum / fmax(count, 1);
}

/* Heap sizes and resident bytes are different measures, and so are resident bytes on one thread and
 * on several. No card ranks one against another. */
static void write_winners(FILE *out, const Results *results, const ShortNames *names)
{
    Summaries summaries = summarize(results);
    const Contest smallest = {
        "smallest", "Smallest heap", utilization_of, show_percent, "of its peak heap is live bytes",
        0};
    const Contest threaded = {"least-resident",
                              "Least resident memory",
                              threaded_share_of,
                              show_percent,
                              "of its peak is live bytes, with the calls on their own threads",
                              0.01};
    const Contest resident = {"least-resident", "Least resident memory",     resident_share_of,
                              show_percent,     "of its peak is live bytes", 0.01};
    const Contest fastest = {"fastest",
                             "Fastest",
                             speed_of,
                             show_speed,
                             "million operations a second",
                             2 * mean_spread(results)};
    const bool has_heap = write_winner(out, &summaries, names, &smallest);
    const bool has_resident = write_winner(out, &summaries, names, &threaded) ||
                              write_winner(out, &summaries, names, &resident);
    if (!has_heap && !has_resident)
        write_plain_card(out, smallest.id, smallest.question, "Not known",
                         "No trace has this figure for all allocators.");
    if (!write_winner(out, &summaries, names, &fastest))
        write_plain_card(out, fastest.id, fastest.question, "Not known",
                         "No trace was timed on all allocators.");
    free(summaries.items);
}

static void put_replay_name(FILE *out, const ShortNames *names, const Result *result)
{
    put_markup(out, short_allocator(names, result->allocator));
    fputs(" on ", out);
    put_markup(out, short_trace(names, result_key(result)));
}

static const char *failure_in_words(const Result *result)
{
    return result->status == STATUS_INVALID ? "failed a check" : status_name(result->status);
}

static void close_list(FILE *out, size_t count, const char *section)
{
    if (count > MOST_LISTED)
        fprintf(out, "<li><a href=\"#%s\">and %zu more</a></li>", section, count - MOST_LISTED);
    fputs("</ul></div>\n", out);
}

static void write_failed(FILE *out, const Results *results, const ShortNames *names)
{
    size_t failed = 0;
    for (const Result *r = results->items; r != END_OF(*results); r++)
        failed += r->failure != NULL;
    open_card(out, "failed", "Failed", failed > 0);
    if (failed == 0) {
        fprintf(out, "<strong>Nothing</strong> <p>%s replay%s passed every check.</p></div>\n",
                show_count(results->count).text, plural(results->count));
        return;
    }
    fprintf(out, "<strong>%zu of %zu replay%s</strong> <ul>", failed, results->count,
            plural(results->count));
    for (size_t i = 0, listed = 0; i < results->count && listed < MOST_LISTED; i++) {
        if (!results->items[i].failure)
            continue;
        fprintf(out, "<li><a href=\"#failure-%zu\">", i);
        put_replay_name(out, names, &results->items[i]);
        fprintf(out, "</a>: %s</li> ", failure_in_words(&results->items[i]));
        listed++;
    }
    close_list(out, failed, "failures");
}

static void write_worse(FILE *out, const Comparison *comparison, const ShortNames *names)
{
    const size_t worse = count_regressions(comparison);
    open_card(out, "worse", "Worse than the baseline", worse > 0 || comparison->fault);
    if (comparison->fault) {
        fputs("<strong>Not known</strong> <p>", out);
        put_markup(out, comparison->fault);
        fputs(".</p></div>\n", out);
        return;
    }
    if (worse == 0) {
        fprintf(out,
                "<strong>Nothing</strong> <p><a href=\"#changes\">%zu better, %zu the "
                "same.</a></p></div>\n",
                comparison->counts[VERDICT_BETTER], comparison->counts[VERDICT_SAME]);
        return;
    }
    fprintf(out, "<strong>%zu replay%s</strong> <ul>", worse, plural(worse));
    size_t listed = 0;
    for (const Change *c = comparison->changes.items; c != END_OF(comparison->changes); c++) {
        if (!is_regression(c) || listed++ >= MOST_LISTED)
            continue;
        fputs("<li><a href=\"#changes\">", out);
        put_replay_name(out, names, c->now);
        if (c->before && !c->before->failure && !c->now->failure)
            fprintf(out, "</a>: %s, down from %s</li> ",
                    show_percent(c->now->figures.utilization).text,
                    show_percent(c->before->figures.utilization).text);
        else
            fprintf(out, "</a>: %s</li> ", failure_in_words(c->now));
    }
    close_list(out, worse, "changes");
}

void write_answers(FILE *out, const Page *page)
{
    ShortNames names = short_names_for(page->results);
    write_winners(out, page->results, &names);
    write_failed(out, page->results, &names);
    if (page->comparison)
        write_worse(out, page->comparison, &names);
    else
        write_plain_card(out, "worse", "Worse than the baseline", "Not compared",
                         "Add <code>--baseline FILE</code> to compare with saved results.");
    short_names_free(&names);
}
