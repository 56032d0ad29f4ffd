#include "sim/check/rules.h"

const Rule all_rules[RULES] = {
    [RULE_CALLOC_OVERFLOW] = {"calloc-overflow",
                              "calloc must return NULL if count times size overflows.", USES_VAST,
                              .is_beyond_labs = true},
    [RULE_HUGE_SIZE] = {"huge-size",
                        "A huge request must get NULL, or a block that is really so large.",
                        USES_VAST, .is_beyond_labs = true},
    [RULE_FAILED_REALLOC] = {"failed-realloc",
                             "A realloc that fails must leave its block live and unchanged.",
                             USES_FAILURE, .is_beyond_labs = true},
    [RULE_OUT_OF_MEMORY] = {"out-of-memory",
                            "A request that finds no memory must return NULL and harm nothing.",
                            USES_FAILURE, .is_beyond_labs = true},
    [RULE_FREE_NULL] = {"free-null", "A free of NULL must do nothing.", 0, .is_beyond_labs = true},
    [RULE_ZERO_SIZE] = {"zero-size",
                        "A request for 0 bytes must get NULL, or a block like any other.",
                        USES_ZERO, .is_beyond_labs = true},
    [RULE_REALLOC_EDGES] =
        {"realloc-null-or-zero",
         "A realloc of NULL must act as a malloc, and one to 0 bytes must harm nothing.",
         .feature = USES_ZERO},
    [RULE_REALLOC_ALIGNED] =
        {"realloc-aligned",
         "realloc must keep the contents of an aligned block, and harm no other.",
         .feature = USES_ALIGNED},
    [RULE_ALIGNED] = {"aligned-block",
                      "An aligned request must get a whole block of its own, at that alignment.",
                      .feature = USES_ALIGNED},
    [RULE_CALLOC] = {"calloc", "calloc must return a block of its own that is all zeros.",
                     .feature = USES_CALLOC},
    [RULE_REALLOC] = {"realloc",
                      "realloc must return a whole block with the old contents, and harm no other.",
                      .feature = USES_REALLOC},
    [RULE_ALIGNMENT] = {"alignment",
                        .sentence = "A block must be aligned for any object that fits it."},
    [RULE_BOUNDS] = {"bounds",
                     .sentence = "A block must lie wholly within the allocator's memory."},
    [RULE_OVERLAP] = {"overlap", .sentence = "Live blocks must not overlap."},
    [RULE_PAYLOAD] = {"payload", .sentence = "The allocator must not write into a live block."},
    [RULE_INVARIANT] = {"invariant", .sentence = "The heap must pass the allocator's own check."},
    [RULE_RETURNS] = {"returns",
                      .sentence = "A valid call must return, and not crash, hang or exit."},
    [RULE_STARTS] = {"starts", .sentence = "The allocator must start, and serve a small request."},
    [RULE_RESTARTS] = {"restarts",
                       .sentence =
                           "mm_init must reset every global, since the driver calls it again."},
    [RULE_RECOVERS] = {"recovers", "The heap must be usable again after a request has failed.",
                       USES_FAILURE, .is_beyond_labs = true},
    [RULE_NEEDLESS_NULL] = {"needless-null",
                            "A request should not be refused while larger ones are served.",
                            .is_advice = true},
    [RULE_LOST_BYTES] = {"lost-bytes", "Bytes that were freed should not be lost for good.",
                         .is_advice = true},
    [RULE_NOT_MERGED] = {"not-merged",
                         "Free neighbours should be merged when a request needs them.",
                         .is_advice = true},
};

static RuleId rule_of_call(const Trace *trace, size_t index, bool was_refused,
                           const Profiled *allocator)
{
    const Op *op = &trace->ops[index];
    const bool is_huge = op->size >= allocator->huge || op->align_log >= 30;
    if (op->kind == OP_FREE)
        return op->slot == NULL_SLOT ? RULE_FREE_NULL
               : op->via_realloc     ? RULE_REALLOC_EDGES
                                     : RULES;
    if (was_refused)
        return op->kind == OP_REALLOC ? RULE_FAILED_REALLOC : RULE_OUT_OF_MEMORY;
    if (op->kind == OP_CALLOC && op->size >= UINT64_MAX >> (64 - allocator->size_bits) &&
        trace_call(trace, index).count > 1 && trace_call(trace, index).element_size > 1)
        return RULE_CALLOC_OVERFLOW;
    if (is_huge)
        return RULE_HUGE_SIZE;
    if (op->terms & NO_MEMORY)
        return RULE_OUT_OF_MEMORY;
    if (op->size == 0)
        return RULE_ZERO_SIZE;
    if (op->via_realloc)
        return RULE_REALLOC_EDGES;
    return op->kind == OP_ALIGNED   ? RULE_ALIGNED
           : op->kind == OP_CALLOC  ? RULE_CALLOC
           : op->kind == OP_REALLOC ? RULE_REALLOC
                                    : RULES;
}

static RuleId rule_of_kind(FailureKind kind)
{
    switch (kind) {
    case KIND_MISALIGNED:
        return RULE_ALIGNMENT;
    case KIND_OUT_OF_BOUNDS:
    case KIND_SHORT_BLOCK:
        return RULE_BOUNDS;
    case KIND_OVERLAP:
        return RULE_OVERLAP;
    case KIND_PAYLOAD_DAMAGED:
        return RULE_PAYLOAD;
    case KIND_INVARIANT:
        return RULE_INVARIANT;
    case KIND_INIT_FAILED:
        return RULE_STARTS;
    default:
        return RULE_RETURNS;
    }
}

/* The rules are in the order from the least plain call to the plainest. */
RuleId rule_shown_by(const Task *task, const Profiled *allocator)
{
    const Trace *shrunk = task->trace;
    RuleId rule = rule_of_kind(task->result.failure->kind);
    if (task->fault.on_kept_globals || rule == RULE_STARTS)
        return task->fault.on_kept_globals ? RULE_RESTARTS : rule;
    bool *is_aligned = must_alloc(shrunk->slot_count, sizeof *is_aligned);
    for (size_t i = 0; i < shrunk->op_count; i++) {
        const Op *op = &shrunk->ops[i];
        const RuleId own = rule_of_call(shrunk, i, task_was_refused(task, i), allocator);
        rule = MIN(rule, own);
        if (op_creates(op))
            is_aligned[op->slot] = op->kind == OP_ALIGNED;
        if (op->kind == OP_REALLOC && is_aligned[op->slot])
            rule = MIN(rule, RULE_REALLOC_ALIGNED);
    }
    free(is_aligned);
    return rule;
}
