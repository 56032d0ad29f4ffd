/* Any bytes either fail to load, or load as a valid trace that survives a trip through JSON. */
#include "sim/explain/sites.h"
#include "sim/io/output.h"
#include "sim/trace/format.h"
#include "sim/trace/profile.h"
#include "tests/fuzz/fuzz.h"

static void check_valid(const Trace *trace)
{
    bool *live = must_alloc(trace->slot_count, sizeof *live);
    for (const Op *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        if (op->slot == NULL_SLOT ? op->kind != OP_FREE : live[op->slot] == op_creates(op))
            abort();
        live[op->slot] = op->kind != OP_FREE;
    }
    free(live);
}

/* Every number in a column has its entry, and no thread makes a call after its end. */
static void check_extras(const Trace *trace)
{
    bool *ended = must_alloc(trace->thread_count + 1, sizeof *ended);
    const ThreadEnd *end = trace->thread_ends.items;
    for (size_t i = 0; i < trace->op_count; i++) {
        for (; end != END_OF(trace->thread_ends) && end->op == i; end++)
            ended[end->thread] = true;
        const Call call = trace_call(trace, i);
        if (call.thread > trace->thread_count || ended[call.thread] ||
            call.site > trace->stacks.nodes.count)
            abort();
    }
    free(ended);
}

/* Serving a failed request takes two operations. An absurd one is left out. */
static void check_served(const Trace *trace)
{
    size_t expected = trace->op_count;
    for (size_t i = 0; i < trace->failed.count; i++)
        expected += request_is_absurd(trace, &trace->failed.items[i]) ? 0 : 2;
    Trace served;
    if (!trace_with_failed(trace, &served))
        return;
    check_valid(&served);
    if (served.op_count != expected)
        abort();
    trace_free(&served);
}

/* Whatever the names in its stacks, every request has a site. */
static void check_sites(const Trace *trace)
{
    SiteMap map = site_map_make(trace, &(SiteRules){0});
    for (size_t i = 0; i < trace->op_count; i++) {
        if (trace->ops[i].kind != OP_FREE && site_of_request(&map, i) >= map.names.count)
            abort();
    }
    site_map_free(&map);
}

static bool same_extras(const Trace *a, const Trace *b)
{
    for (size_t i = 0; i < a->op_count; i++) {
        if (trace_column(a, COLUMN_TIME, i) != trace_column(b, COLUMN_TIME, i) ||
            !trace_column(a, COLUMN_SITE, i) != !trace_column(b, COLUMN_SITE, i))
            return false;
    }
    return a->failed.count == b->failed.count && a->thread_ends.count == b->thread_ends.count &&
           a->recorded.growth == b->recorded.growth && a->trims.count == b->trims.count &&
           a->recorded.ended == b->recorded.ended &&
           (b->warnings.count == 0 || b->recorded.ended != ENDED_UNKNOWN);
}

static bool same_callocs(const Trace *a, const Trace *b)
{
    return a->callocs.count == b->callocs.count &&
           (a->callocs.count == 0 || memcmp(a->callocs.items, b->callocs.items,
                                            a->callocs.count * sizeof(CallocShape)) == 0);
}

static void check_round_trip(const Trace *trace, const char *format_name, bool lossless)
{
    Error error;
    TextStream text;
    Trace copy;
    WriteOptions options = {0};
    format_for_writing("-", format_name, &error)->write(text_open(&text), trace, &options);
    char *written = text_close(&text);
    if (trace_load(as_file(written, strlen(written)), &(ReadOptions){0}, &copy, &error) !=
            LOAD_OK ||
        copy.peak_live != trace->peak_live ||
        (lossless && (trace_hash(&copy) != trace_hash(trace) || !same_callocs(&copy, trace) ||
                      !same_extras(trace, &copy))))
        abort();
    trace_free(&copy);
    free(options.losses.items);
    free(written);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Trace trace;
    Error error;
    setenv("MMSIM_MAX_INPUT", "1M", 0);
    if (trace_load(as_file(data, size), &(ReadOptions){0}, &trace, &error) != LOAD_OK)
        return 0;
    check_valid(&trace);
    check_extras(&trace);
    check_served(&trace);
    profile_of(&trace);
    check_sites(&trace);
    if (trace.op_count < 5000) {
        check_round_trip(&trace, "json", true);
        check_round_trip(&trace, "jsonl", true);
        if (!trace.is_test) /* That format cannot say that a request may fail. */
            check_round_trip(&trace, "rep", false);
        check_round_trip(&trace, "csv", false);
    }
    trace_free(&trace);
    return 0;
}
