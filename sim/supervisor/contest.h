/* Compares the speeds of allocators on one trace, and says how sure each ratio is.
 *
 * Two things spoil a simple comparison. The speed of a core drifts, by up to a factor of two. So
 * the workers take short turns, and each turn is divided by the anchor's turn in the same round.
 * And a process may be faster or slower for all its life, by where its code and its pages happen to
 * lie. So there are many heats, each with new processes, and the range of a ratio comes from how
 * much the heats disagree. Tango (github.com/bazhenov/tango) pairs its samples in the same way.
 *
 * This file knows no clock and no process, so that tests can feed it times. */
#ifndef SIM_SUPERVISOR_CONTEST_H
#define SIM_SUPERVISOR_CONTEST_H

#include "sim/supervisor/heat.h"

/* Set the first three members, and leave the rest zero. */
typedef struct {
    Task *task;
    bool is_variant; /* it is the entrant before it with other settings; the faster one counts */
    uint64_t bytes;  /* the memory that its worker may need */
    bool is_out;     /* it failed, or its other variant is clearly faster */
    double seconds;  /* spent in this contest */
    double heat_seconds; /* spent in its last heat */
    Doubles turns;       /* the nanoseconds of one replay in each of its turns */
    Doubles leads;       /* for each heat, the log of its speed over the anchor's, or NaN */
} Entrant;

typedef struct {
    size_t fewest_heats; /* unless they take very long */
    size_t most_heats;
    double seconds; /* for the whole contest; beyond this, no more than the fewest heats are run */
    double close_call_seconds; /* the same, for entrants whose speeds are hard to tell apart */
    size_t fewest_turns;       /* as in a Heat */
    double heat_seconds;
    uint64_t group_bytes; /* entrants share a heat as far as they fit into this */
    uint64_t pair_bytes;  /* if one and the anchor do not even fit into this, each runs alone */
} ContestRules;

typedef struct {
    VECTOR(Entrant) entrants; /* the first that is not out is the anchor */
    ContestRules rules;
    bool (*run_heat)(const Pool *pool, const Heat *heat, Error *error);
    const Pool *pool;
    uint64_t random;
} Contest;

/* False means that mmsim itself cannot go on. */
bool contest_run(Contest *contest, Error *error);

/* Returns the speed of one entrant over that of another. Without a heat in common it is all NaN,
 * and with only one the range is. */
Estimate contest_ratio(const Entrant *entrant, const Entrant *other);

/* Returns the entrant, or its variant if that is faster. Returns NULL if it has no speed. */
Entrant *contest_better_variant(const Contest *contest, Entrant *entrant);

void contest_free(Contest *contest);

#endif
