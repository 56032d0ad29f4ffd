/* The one rule by which mmsim calls an allocator the smallest or the fastest. */
#ifndef SIM_RESULT_WINNER_H
#define SIM_RESULT_WINNER_H

#include "sim/result/summary.h"

typedef enum { PRIZE_HEAP, PRIZE_RESIDENT, PRIZE_SPEED } Prize;

typedef enum {
    LEAD_NONE,     /* no allocator has the figure */
    LEAD_ALONE,    /* only one has it */
    LEAD_CLEAR,    /* one has beaten all others */
    LEAD_TIE,      /* several are known to be about level */
    LEAD_NOISY,    /* the ranges of several are too wide to tell */
    LEAD_UNPAIRED, /* likewise, since they were not timed side by side */
} Lead;

/* It borrows from the summaries. The caller frees `leaders.items`. */
typedef struct {
    Lead lead;
    VECTOR(const Summary *) leaders; /* those that the best has not beaten, in their own order */
    const Summary *next;             /* the best of the beaten, or NULL */
} Standing;

Standing find_winner(const Summaries *summaries, Prize prize);

/* Returns "a tie" or the like where there are several leaders, and otherwise NULL. */
const char *undecided_name(Lead lead);

#endif
