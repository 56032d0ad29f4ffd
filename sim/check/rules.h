/* The rules that a finding can name, and the choice among them. */
#ifndef SIM_CHECK_RULES_H
#define SIM_CHECK_RULES_H

#include "sim/check/script.h"
#include "sim/supervisor/task.h"

typedef enum {
    RULE_FAILED_REALLOC,
    RULE_CALLOC_OVERFLOW,
    RULE_HUGE_SIZE,
    RULE_OUT_OF_MEMORY,
    RULE_FREE_NULL,
    RULE_ZERO_SIZE,
    RULE_REALLOC_EDGES,
    RULE_REALLOC_ALIGNED,
    RULE_ALIGNED,
    RULE_CALLOC,
    RULE_REALLOC,
    RULE_ALIGNMENT,
    RULE_BOUNDS,
    RULE_OVERLAP,
    RULE_PAYLOAD,
    RULE_INVARIANT,
    RULE_RETURNS,
    RULE_STARTS,
    RULE_RESTARTS,
    RULE_RECOVERS,
    RULE_NEEDLESS_NULL,
    RULE_LOST_BYTES,
    RULE_NOT_MERGED,
    RULES
} RuleId;

typedef struct {
    const char *name;
    const char *sentence;
    unsigned feature;    /* random calls leave it out once the rule is broken */
    bool is_advice;      /* to break it is legal */
    bool is_beyond_labs; /* the drivers of courses do not ask for it */
} Rule;

extern const Rule all_rules[RULES];

/* The task has failed on a shrunk trace. That holds only what the failure needs, so its least plain
 * call names the rule. */
RuleId rule_shown_by(const Task *task, const Profiled *allocator);

#endif
