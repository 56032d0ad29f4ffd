/* The cards at the top of the page. Each answers a question in a word, and gives the reason. */
#include "sim/base/text.h"
#include "sim/report/html_links.h"
#include "sim/report/html_parts.h"
#include "sim/report/report.h"
#include "sim/result/names.h"

#include <ctype.h>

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

static const struct {
    const char *id, *question;
} prize_cards[] = {[PRIZE_HEAP] = {"smallest", "Smallest heap"},
                   [PRIZE_RESIDENT] = {"least-resident", "Least resident memory"},
                   [PRIZE_SPEED] = {"fastest", "Fastest"}};

static Label show_figure(const Summary *summary, Prize prize)
{
    return prize == PRIZE_HEAP    ? show_percent(summary->utilization)
           : prize == PRIZE_SPEED ? show_speed(summary->speed.value)
                                  : show_measured_bytes(round(summary->resident.value));
}

static void put_figure_and_meaning(FILE *out, const Summary *summary, Prize prize)
{
    fprintf(out, "%s %s%s%s.", show_figure(summary, prize).text,
            prize == PRIZE_HEAP    ? "of its peak heap is live bytes"
            : prize == PRIZE_SPEED ? "million operations a second"
                                   : "at its peak",
            prize == PRIZE_RESIDENT && summary->traces > 1 ? " (geometric mean)" : "",
            prize == PRIZE_RESIDENT && summary->threaded ? ", with the calls on their own threads"
                                                         : "");
}

static void put_answer(FILE *out, const char *answer, bool is_sentence)
{
    fputs(strlen(answer) > LONG_NAME ? "<strong class=\"long\">" : "<strong>", out);
    if (is_sentence)
        putc(toupper(*answer++), out);
    put_markup(out, answer);
    fputs("</strong> <p>", out);
}

static void put_sole_leader(FILE *out, const Standing *standing, const ShortNames *names,
                            Prize prize)
{
    const Summary *best = standing->leaders.items[0];
    put_answer(out, short_allocator(names, best->allocator), false);
    put_figure_and_meaning(out, best, prize);
    if (standing->next) {
        fputs(" Next is ", out);
        put_markup(out, short_allocator(names, standing->next->allocator));
        fprintf(out, ", at %s.", show_figure(standing->next, prize).text);
    } else {
        fputs(" No other allocator has this figure.", out);
    }
    if (best->failed > 0)
        fprintf(out, " <em>But it failed %zu trace%s.</em>", best->failed, plural(best->failed));
}

static void put_several_leaders(FILE *out, const Standing *standing, const ShortNames *names,
                                Prize prize)
{
    put_answer(out, undecided_name(standing->lead), true);
    for (size_t i = 0; i < MIN(standing->leaders.count, MOST_LISTED); i++) {
        const Summary *leader = standing->leaders.items[i];
        fputs(i > 0 ? " " : "", out);
        put_markup(out, short_allocator(names, leader->allocator));
        fputs(": ", out);
        if (i == 0)
            put_figure_and_meaning(out, leader, prize);
        else
            fprintf(out, "%s.", show_figure(leader, prize).text);
    }
    if (standing->leaders.count > MOST_LISTED)
        fprintf(out, " And %zu more.", standing->leaders.count - MOST_LISTED);
}

/* Returns false, and writes nothing, if no allocator has the figure. */
static bool write_winner(FILE *out, const Summaries *summaries, const ShortNames *names,
                         Prize prize)
{
    const Standing standing = find_winner(summaries, prize);
    if (standing.lead == LEAD_NONE)
        return false;
    char question[80];
    snprintf(question, sizeof question, "<a href=\"#allocators\">%s</a>",
             prize_cards[prize].question);
    open_card(out, prize_cards[prize].id, question, false);
    (standing.leaders.count == 1 ? put_sole_leader : put_several_leaders)(out, &standing, names,
                                                                          prize);
    fputs("</p></div>\n", out);
    free(standing.leaders.items);
    return true;
}

/* Heap sizes and resident bytes are different measures, so each has a card of its own. */
static void write_winners(FILE *out, const Results *results, const ShortNames *names)
{
    const Summaries summaries = summarize(results);
    const bool has_heap = write_winner(out, &summaries, names, PRIZE_HEAP);
    if (!write_winner(out, &summaries, names, PRIZE_RESIDENT) && !has_heap)
        write_plain_card(out, prize_cards[PRIZE_HEAP].id, prize_cards[PRIZE_HEAP].question,
                         "Not known", "No trace has this figure for all allocators.");
    if (!write_winner(out, &summaries, names, PRIZE_SPEED))
        write_plain_card(out, prize_cards[PRIZE_SPEED].id, prize_cards[PRIZE_SPEED].question,
                         "Not known", "No trace was timed on all allocators.");
    free(summaries.items);
}

static void open_item(FILE *out, const ShortNames *names, const Result *result, const char *section)
{
    fputs("<li>", out);
    open_replay_link(out, names, result, section);
    put_markup(out, short_allocator(names, result->allocator));
    fputs(" on ", out);
    put_markup(out, short_trace(names, result_key(result)));
    fputs("</a>: ", out);
}

static const char *failure_in_words(const Result *result)
{
    return result->status == STATUS_INVALID ? "failed a check" : status_name(result->status);
}

static void close_list(FILE *out, size_t count, const char *section)
{
    if (count > MOST_LISTED)
        fprintf(out, "<li><a href=\"#%s\">and %zu more</a></li>", section, count - MOST_LISTED);
    fputs("</ul>", out);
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
        char section[32];
        snprintf(section, sizeof section, "failure-%zu", i);
        open_item(out, names, &results->items[i], section);
        fprintf(out, "<a href=\"#%s\">%s</a></li> ", section, failure_in_words(&results->items[i]));
        listed++;
    }
    close_list(out, failed, "failures");
    fputs("</div>\n", out);
}

/* A reader who sees no regression must still learn what was not compared. */
static void put_not_compared(FILE *out, const Comparison *comparison)
{
    const size_t missing = comparison->counts[VERDICT_MISSING];
    const size_t unmatched = comparison->counts[VERDICT_NEW] + comparison->counts[VERDICT_CHANGED];
    if (missing > 0)
        fprintf(out, " <p><em>%zu result%s of the baseline %s missing.</em></p>", missing,
                plural(missing), missing == 1 ? "is" : "are");
    if (unmatched > 0)
        fprintf(out, " <p>%zu new or changed, and not compared.</p>", unmatched);
    fputs("</div>\n", out);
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
        fprintf(
            out,
            "<strong>Nothing</strong> <p><a href=\"#changes\">%zu better, %zu the same.</a></p>",
            comparison->counts[VERDICT_BETTER], comparison->counts[VERDICT_SAME]);
        put_not_compared(out, comparison);
        return;
    }
    fprintf(out, "<strong>%zu replay%s</strong> <ul>", worse, plural(worse));
    const Changes changes = changes_by_size(comparison);
    for (size_t i = 0; i < MIN(MIN(worse, changes.count), MOST_LISTED); i++) {
        const Change *change = &changes.items[i];
        open_item(out, names, change->now, "changes");
        fprintf(out, "%s</li> ",
                change->now->failure ? failure_in_words(change->now) : show_change(change).text);
    }
    free(changes.items);
    close_list(out, worse, "changes");
    put_not_compared(out, comparison);
}

/* Of several rankings, the card has the one in which most is pinned. */
static void write_pinned(FILE *out, const Page *page, const ShortNames *names)
{
    const Findings *most = page->findings.items;
    for (const Findings *findings = most; findings != END_OF(page->findings); findings++)
        most = findings->moment.pinned > most->moment.pinned ? findings : most;
    if (page->findings.count == 0)
        return;
    const bool is_much = pins_much(&most->moment) && most->sites.count > 0;
    open_card(out, "pinned", "<a href=\"#blame\">Pinned by live blocks</a>", false);
    fprintf(out, "<strong>%s</strong> <p>",
            is_much ? show_bytes(most->moment.pinned).text : "Little");
    fprintf(out, "%s in a heap of %s on ",
            is_much ? "It is free but held," : show_bytes(most->moment.pinned).text,
            show_bytes(most->moment.heap).text);
    put_markup(out, short_allocator(names, most->allocator));
    fputs(is_much ? ". " : ".", out);
    if (is_much) {
        write_site_link(out, page, names, most, most->sites.items->name);
        fprintf(out, " pins %s.", show_bytes(most->sites.items->pinned).text);
    }
    fputs("</p></div>\n", out);
}

void write_answers(FILE *out, const Page *page)
{
    ShortNames names = short_names_for(page->results);
    write_winners(out, page->results, &names);
    write_failed(out, page->results, &names);
    write_pinned(out, page, &names);
    if (page->comparison)
        write_worse(out, page->comparison, &names);
    else
        write_plain_card(out, "worse", "Worse than the baseline", "Not compared",
                         "Add <code>--baseline FILE</code> to compare with saved results.");
    short_names_free(&names);
}
