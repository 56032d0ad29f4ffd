#include "sim/worker/passes/sampling.h"

#include <math.h>

enum { QUIET_WARM_UPS = 3, MOST_WARM_UPS = 40 };

static const double warm_up_budget_ns = 5e8;

/* Shorter replays than this are timed in groups, which averages out the clock's steps. */
static const double turn_ns = 5e5;

/* Without an untimed replay first, mimalloc lost a third of its speed on syn-mix.rep to the caches
 * that other workers had filled. In a replay that is longer than this, they matter little. */
static const double refill_matters_ns = 1e7;

/* Some allocators place their blocks differently in each replay, and take many replays to touch all
 * the pages that they will use. */
void warm_up(Laps *laps)
{
    double spent = 0;
    size_t quiet = 0;
    size_t count = 0;
    do {
        laps->last = laps->run(laps->context);
        spent += laps->last.elapsed;
        quiet = laps->last.page_faults > 0 ? 0 : quiet + 1;
    } while (laps->warms_slowly && quiet < QUIET_WARM_UPS && ++count < MOST_WARM_UPS &&
             spent < warm_up_budget_ns);
}

Turn take_turn(Laps *laps)
{
    if (laps->last.elapsed < refill_matters_ns)
        laps->run(laps->context);
    Turn turn = {0};
    for (double spent = 0; spent < turn_ns; turn.replays++) {
        laps->last = laps->run(laps->context);
        turn.ns += laps->last.timed;
        spent += fmax(laps->last.elapsed, 1);
    }
    turn.ns /= (double)turn.replays;
    return turn;
}
