#include "sim/result/shares.h"

static const struct {
    const char *name, *words;
} causes[CAUSES] = {
    [CAUSE_ROUNDING] = {"rounding", "rounding to the alignment"},
    [CAUSE_HEADERS] = {"headers", "headers and footers"},
    [CAUSE_SIZE_CLASSES] = {"size_classes", "size classes, least block size"},
    [CAUSE_SPARE] = {"spare", "tables and spare room"},
    [CAUSE_NOT_REUSED] = {"not_reused", "freed blocks not reused"},
    [CAUSE_NOT_SPLIT] = {"not_split", "large blocks not split"},
    [CAUSE_NOT_MERGED] = {"not_merged", "free neighbours not merged"},
    [CAUSE_PASSED_OVER] = {"passed_over", "a hole passed over"},
    [CAUSE_SMALL_HOLES] = {"small_holes", "holes too small"},
    [CAUSE_REALLOC_MOVED] = {"realloc_moved", "a realloc that moved"},
    [CAUSE_OTHER] = {"other", "other fragmentation"},
};

const char *cause_name(Cause cause)
{
    return causes[cause].name;
}

const char *cause_words(Cause cause)
{
    return causes[cause].words;
}

/* The results of one trace are adjacent. An allocator whose heap is not seen holds up no other. */
static bool all_have_causes(const Results *results, const Result *result)
{
    const Result *first = result;
    while (first > results->items && strcmp(first[-1].trace, result->trace) == 0)
        first--;
    bool all = has_causes(result);
    for (; first != END_OF(*results) && strcmp(first->trace, result->trace) == 0; first++)
        all &= has_causes(first) || owns_memory(first);
    return all;
}

bool counts_in_shares(const Results *results, const Result *result)
{
    bool is_outweighed = false;
    for (const Result *r = results->items;
         !scores_space((Weight)result->weight) && !is_outweighed && r != END_OF(*results); r++)
        is_outweighed = scores_space((Weight)r->weight) && all_have_causes(results, r);
    return !is_outweighed && all_have_causes(results, result);
}

static double share_of(const Result *result, Cause cause)
{
    return result ? result->figures.causes[cause] / result->figures.peak_heap : 0;
}

Shares shares_of(const Results *results, const char *allocator)
{
    Shares shares = {0};
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        if (strcmp(r->allocator, allocator) != 0 || !counts_in_shares(results, r))
            continue;
        const double weight = 1 / (double)++shares.traces;
        shares.live += weight * (r->figures.utilization - shares.live);
        for (Cause cause = 0; cause < CAUSES; cause++) {
            shares.causes[cause] += weight * (share_of(r, cause) - shares.causes[cause]);
            if (share_of(r, cause) > share_of(shares.worst[cause], cause))
                shares.worst[cause] = r;
        }
    }
    return shares;
}
