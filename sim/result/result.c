#include "sim/result/result.h"

Failure no_failure(void)
{
    return (Failure){
        .line = NAN, .noticed_op = NAN, .requested = NAN, .free = NAN, .largest_free = NAN};
}

void result_free(Result *result)
{
    void *const owned[] = {result->trace,
                           result->allocator,
                           result->heap,
                           result->key,
                           result->trace_hash,
                           result->library,
                           result->machine,
                           result->rerun,
                           result->failure,
                           result->free_sizes,
                           result->target,
                           result->threads,
                           result->relative_to,
                           result->cold_relative_to,
                           result->toolchain,
                           result->recorded_allocator,
                           result->recorded,
                           result->history.samples.items,
                           result->history.map.items,
                           result->history.heap_views.items,
                           result->history.blocks.items,
                           result->history.slices.items};
    for (size_t i = 0; i < COUNT_OF(owned); i++)
        free(owned[i]);
    strings_free(&result->history.sites);
    *result = (Result){0};
}

void results_free(Results *results)
{
    for (size_t i = 0; i < results->count; i++)
        result_free(&results->items[i]);
    free(results->items);
    *results = (Results){0};
}

const char *status_name(Status status)
{
    static const char *const names[STATUSES] = {"ok", "out-of-memory", "invalid", "crashed",
                                                "timeout"};
    return names[status];
}

const char *failure_kind_name(FailureKind kind)
{
    static const char *const names[FAILURE_KINDS] = {"unknown",
                                                     "exhaustion",
                                                     "fragmentation",
                                                     "system-limit",
                                                     "misaligned",
                                                     "out-of-bounds",
                                                     "overlap",
                                                     "payload-damaged",
                                                     "realloc-lost-data",
                                                     "calloc-not-zero",
                                                     "short-block",
                                                     "false-null",
                                                     "invariant",
                                                     "init-failed",
                                                     "crash",
                                                     "assert",
                                                     "exit",
                                                     "hang",
                                                     "slow"};
    return names[kind];
}

Status status_of(FailureKind kind)
{
    return kind < KIND_MISALIGNED ? STATUS_OUT_OF_MEMORY
           : kind < KIND_CRASH    ? STATUS_INVALID
           : kind < KIND_HANG     ? STATUS_CRASHED
                                  : STATUS_TIMEOUT;
}

bool results_all_ok(const Results *results)
{
    for (size_t i = 0; i < results->count; i++) {
        if (results->items[i].status != STATUS_OK)
            return false;
    }
    return true;
}

Results take_trace(Results *rest)
{
    Results taken = {.items = rest->items};
    while (taken.count < rest->count &&
           strcmp(result_key(&rest->items[taken.count]), result_key(rest->items)) == 0)
        taken.count++;
    *rest = (Results){.items = END_OF(taken), .count = rest->count - taken.count};
    return taken;
}
