#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/cli/cli.h"
#include "sim/cli/trace_files.h"
#include "sim/io/json_writer.h"
#include "sim/report/report.h"
#include "sim/report/table.h"
#include "sim/trace/profile.h"

#include <inttypes.h>

enum { LONGEST_BAR = 40 };

static const Flag flags[] = {
    {"json", 0, NULL, "print a line of JSON for each trace", flag_switch, offsetof(Options, json)},
    {0},
};

static void print_histogram(const char *heading, const char *counted, const uint64_t *counts)
{
    unsigned first = BUCKETS;
    unsigned last = 0;
    uint64_t most = 0;
    for (unsigned i = 0; i < BUCKETS; i++) {
        first = counts[i] ? MIN(first, i) : first;
        last = counts[i] ? i : last;
        most = MAX(most, counts[i]);
    }
    if (most == 0)
        return;
    Table table = {0};
    table_row(&table, heading, ">to", counted, "", NULL);
    for (unsigned i = first; i <= last; i++) {
        char bar[LONGEST_BAR + 1] = "";
        memset(bar, '#', (counts[i] * LONGEST_BAR + most - 1) / most);
        table_row(&table, show_count(bucket_least(i)).text, show_count(bucket_most(i)).text,
                  show_count(counts[i]).text, bar, NULL);
    }
    putchar('\n');
    table_print(&table, stdout);
}

/* The milliseconds from the start to the last call, plus 1; 0 if the trace has no times. */
static uint32_t last_time(const Trace *trace)
{
    return trace_column(trace, COLUMN_TIME, trace->op_count - 1);
}

static void print_extras(const Trace *trace, const Profile *profile)
{
    if (profile->threads > 1)
        printf("  threads          %u\n", profile->threads);
    if (trace->thread_ends.count > 0)
        printf("  thread ends      %s\n", show_count(trace->thread_ends.count).text);
    if (last_time(trace))
        printf("  duration         %s\n", show_fixed((last_time(trace) - 1) / 1e3, 3, " s").text);
    if (profile->stacks > 0)
        printf("  call stacks      %s\n", show_count(profile->stacks).text);
    uint64_t largest = 0;
    for (size_t i = 0; i < trace->failed.count; i++)
        largest = MAX(largest, trace->failed.items[i].call.size);
    if (trace->failed.count > 0)
        printf("  failed requests  %s, the largest for %s\n", show_count(trace->failed.count).text,
               show_bytes(largest).text);
    if (trace->trims.count > 0)
        printf("  malloc_trim      %s call%s\n", show_count(trace->trims.count).text,
               plural(trace->trims.count));
    if (*trace->recorded.allocator)
        put_name(stdout, "  recorded on      ", trace->recorded.allocator, "\n");
    if (trace->recorded.growth)
        printf("  resident         grew by %s in the recorded program\n",
               show_bytes(trace->recorded.growth).text);
}

static void print_for_people(const Trace *trace, const Profile *profile)
{
    static const char *const weights[] = {"not scored", "scored", "utilization only",
                                          "throughput only"};
    put_printable(stdout, trace->path);
    if (trace->name)
        put_name(stdout, ": ", trace->name, "");
    printf("\n  format           %s, weight %u (%s)\n  operations       %s", trace->format,
           trace->weight, weights[trace->weight], show_count(trace->op_count).text);
    for (OpKind kind = OP_MALLOC; kind < OP_KINDS; kind++)
        printf("%s %s %s", kind == OP_MALLOC ? ":" : ",", show_count(profile->by_kind[kind]).text,
               op_name(kind));
    printf("\n  peak live        %s (%" PRIu64 " bytes), after operation %s\n",
           show_bytes(trace->peak_live).text, trace->peak_live, show_count(trace->peak_op).text);
    printf("  most blocks      %s live at once\n", show_count(trace->slot_count - 1).text);
    printf("  never freed      %s block%s, %s\n", show_count(profile->never_freed).text,
           plural(profile->never_freed), show_bytes(profile->never_freed_bytes).text);
    printf("  largest request  %s\n", show_bytes(profile->largest_request).text);
    printf("  ceiling          %s at align 8, %s at align 16\n",
           show_percent(trace_ceiling(trace, 8)).text, show_percent(trace_ceiling(trace, 16)).text);
    print_extras(trace, profile);
    print_histogram(">size in bytes", ">requests", profile->sizes);
    print_histogram(">lifetime in ops", ">blocks", profile->lifetimes);
}

static void emit_histogram(JsonWriter *json, const char *name, const uint64_t *counts)
{
    emit_list(json, name);
    for (unsigned i = 0; i < BUCKETS; i++) {
        if (!counts[i])
            continue;
        emit_object(json, NULL);
        emit_count(json, "from", bucket_least(i));
        emit_count(json, "to", bucket_most(i));
        emit_count(json, "count", counts[i]);
        emit_end(json);
    }
    emit_end(json);
}

static void emit_ceiling(JsonWriter *json, const char *key, double ceiling)
{
    fputs(isnan(ceiling) ? "null" : show_fixed(ceiling, 7, "").text, emit_value(json, key));
}

static void print_json(const Trace *trace, const Profile *profile)
{
    JsonWriter *json = &(JsonWriter){.out = stdout};
    emit_object(json, NULL);
    emit_text(json, "trace", trace->path);
    emit_text(json, "format", trace->format);
    emit_count(json, "weight", trace->weight);
    emit_count(json, "ops", trace->op_count);
    emit_object(json, "by_kind");
    for (OpKind kind = OP_MALLOC; kind < OP_KINDS; kind++)
        emit_count(json, op_name(kind), profile->by_kind[kind]);
    emit_end(json);
    emit_count(json, "peak_live", trace->peak_live);
    emit_count(json, "peak_op", trace->peak_op);
    emit_count(json, "most_blocks", trace->slot_count - 1);
    emit_count(json, "never_freed", profile->never_freed);
    emit_count(json, "never_freed_bytes", profile->never_freed_bytes);
    emit_count(json, "largest_request", profile->largest_request);
    emit_count(json, "threads", MAX(profile->threads, 1));
    emit_ceiling(json, "ceiling_4", trace_ceiling(trace, 4));
    emit_ceiling(json, "ceiling_8", trace_ceiling(trace, 8));
    emit_ceiling(json, "ceiling_16", trace_ceiling(trace, 16));
    emit_histogram(json, "sizes", profile->sizes);
    emit_histogram(json, "lifetimes", profile->lifetimes);
    emit_count(json, "thread_ends", trace->thread_ends.count);
    emit_count(json, "stacks", profile->stacks);
    emit_count(json, "failed_requests", trace->failed.count);
    emit_whole(json, "duration_ms", last_time(trace) ? last_time(trace) - 1.0 : NAN);
    emit_whole(json, "recorded_resident",
               trace->recorded.growth ? (double)trace->recorded.growth : NAN);
    emit_count(json, "malloc_trims", trace->trims.count);
    if (trace->recorded.ended == ENDED_UNKNOWN)
        emit_null(json, RECORDED_KEY);
    else
        recorded_write(json, &trace->recorded);
    emit_end(json);
    putchar('\n');
}

static int run(const Options *options)
{
    const Arguments *paths = &options->line.operands;
    int status = EXIT_OK;
    for (size_t i = 0; i < paths->count; i++) {
        Trace trace;
        if (!load_named_trace(options, paths->items[i], &trace)) {
            status = EXIT_ERROR;
            continue;
        }
        const Profile profile = profile_of(&trace);
        if (i > 0 && !options->json)
            putchar('\n');
        (options->json ? print_json : print_for_people)(&trace, &profile);
        trace_free(&trace);
    }
    return status;
}

const Command info_command = {
    .name = "info",
    .operands = "TRACE...",
    .summary = "describe a trace: its operations, peak, sizes and lifetimes",
    .example = "info traces/power-law.rep",
    .operand_count = {1, SIZE_MAX},
    .flags = {flags, log_flags},
    .run = run,
};
