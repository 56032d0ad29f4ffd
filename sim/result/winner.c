/* One allocator beats another if their ranges do not overlap, and if its lead is large enough to
 * matter. Heap sizes are exact, so there any lead counts. */
#include "sim/result/winner.h"

/* Two builds of the same source differ by about this much. */
static const double least_lead = 0.01;

/* So few resident bytes depend on where blocks happen to cross a page. */
static const double least_resident_bytes = 16 << 10;

/* It is a tie only if the ranges rule out a lead of this size. */
static const double widest_tie = 0.05;

/* All three are logarithms, and a higher value is better. It is NaN for one that is not ranked. */
typedef struct {
    double value, error, least_lead;
} Score;

/* Resident bytes on one thread and on several are different measures, so only one kind is ranked.
 */
static Score score_of(const Summary *summary, Prize prize, bool any_threaded)
{
    const Estimate resident = summary->resident;
    if (prize == PRIZE_HEAP)
        return (Score){summary->utilization > 0 ? log(summary->utilization) : NAN, 0, 0};
    if (prize == PRIZE_SPEED)
        return (Score){log(summary->speed.value), estimate_error(summary->speed), least_lead};
    return (Score){summary->threaded == any_threaded ? -log(resident.value) : NAN,
                   estimate_error(resident),
                   fmax(least_lead, log1p(least_resident_bytes / resident.value))};
}

Standing find_winner(const Summaries *summaries, Prize prize)
{
    bool any_threaded = false;
    for (const Summary *s = summaries->items; s != END_OF(*summaries); s++)
        any_threaded |= s->threaded;
    Score best = {-INFINITY, 0, 0};
    const Summary *best_summary = NULL;
    for (const Summary *s = summaries->items; s != END_OF(*summaries); s++) {
        const Score score = score_of(s, prize, any_threaded);
        if (score.value > best.value) {
            best = score;
            best_summary = s;
        }
    }
    Standing standing = {LEAD_TIE, .next = NULL};
    double next_gap = INFINITY;
    for (const Summary *s = summaries->items; s != END_OF(*summaries); s++) {
        const Score score = score_of(s, prize, any_threaded);
        const double gap = best.value - score.value;
        const double doubt = best.error + score.error;
        if (gap <= fmax(doubt, best.least_lead)) {
            PUSH(standing.leaders, s);
            if (s != best_summary && gap + doubt > fmax(widest_tie, 2 * best.least_lead))
                standing.lead = prize == PRIZE_SPEED && s->timed_apart ? LEAD_UNPAIRED : LEAD_NOISY;
        } else if (gap < next_gap) {
            next_gap = gap;
            standing.next = s;
        }
    }
    if (standing.leaders.count < 2)
        standing.lead = standing.leaders.count == 0 ? LEAD_NONE
                        : standing.next             ? LEAD_CLEAR
                                                    : LEAD_ALONE;
    return standing;
}

const char *undecided_name(Lead lead)
{
    return lead == LEAD_TIE        ? "a tie"
           : lead == LEAD_NOISY    ? "too noisy to tell"
           : lead == LEAD_UNPAIRED ? "not known, as they were not timed side by side"
                                   : NULL;
}
