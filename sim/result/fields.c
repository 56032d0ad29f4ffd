#include "sim/result/fields.h"

#include <inttypes.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): these arguments are the names of members. */
/* clang-format off */
#define OWN(name, type) {NULL, #name, type, offsetof(Result, name), 0}
#define FIGURE(name, type) {NULL, #name, type, offsetof(Result, figures.name), 0}
#define GROUPED(group, name, type) {#group, #name, type, offsetof(Result, figures.group.name), 0}
#define PERCENTILE(name, kind, which) \
    {"latency", #name "_" #which, FIELD_WHOLE, offsetof(Result, figures.latency[kind].which), 0}
#define LATENCY(name, kind) PERCENTILE(name, kind, p50), PERCENTILE(name, kind, p99), \
                            PERCENTILE(name, kind, p999), PERCENTILE(name, kind, max)
#define NAMED(name, member, type) {NULL, #name, type, offsetof(Result, figures.member), 0}
#define RELATIVE(group, to) {#group, "to", FIELD_STRING, offsetof(Result, to), 0}, \
    {#group, "ratio", FIELD_REAL, offsetof(Result, figures.group.value), 0}, \
    GROUPED(group, low, FIELD_REAL), GROUPED(group, high, FIELD_REAL)
#define CAUSE(name, cause) {"causes", #name, FIELD_WHOLE, offsetof(Result, figures.causes[cause]), 0}
#define OF_FAILURE(name, type) \
    {NULL, #name, type, offsetof(Failure, name), sizeof(((Failure *)0)->name)}
/* clang-format on */
/* NOLINTEND(bugprone-macro-parentheses) */

/* Scripts depend on these names, and in CSV on their order. */
const Field result_fields[] = {
    OWN(trace, FIELD_STRING),
    OWN(allocator, FIELD_STRING),
    OWN(heap, FIELD_STRING),
    OWN(align, FIELD_EXACT),
    OWN(status, FIELD_STATUS),
    OWN(ops, FIELD_EXACT),
    OWN(peak_live, FIELD_EXACT),
    FIGURE(peak_heap, FIELD_WHOLE),
    FIGURE(utilization, FIELD_REAL),
    FIGURE(ceiling, FIELD_REAL),
    FIGURE(ops_per_second, FIELD_WHOLE),
    FIGURE(spread, FIELD_REAL),
    FIGURE(replays, FIELD_WHOLE),
    FIGURE(loop_ns_per_op, FIELD_REAL),
    NAMED(speed_ratio, speed_ratio.value, FIELD_REAL),
    FIGURE(peak_resident, FIELD_WHOLE),
    FIGURE(failed_requests, FIELD_WHOLE),
    FIGURE(arena, FIELD_WHOLE),
    FIGURE(arena_step, FIELD_WHOLE),
    FIGURE(larger_arena_failing, FIELD_WHOLE),
    OWN(weight, FIELD_EXACT),
    OWN(key, FIELD_STRING),
    OWN(trace_hash, FIELD_STRING),
    OWN(library, FIELD_STRING),
    OWN(machine, FIELD_STRING),
    OWN(rerun, FIELD_STRING),
    OWN(estimated, FIELD_BOOL),
    GROUPED(at_peak, padding, FIELD_WHOLE),
    GROUPED(at_peak, metadata, FIELD_WHOLE),
    GROUPED(at_peak, free, FIELD_WHOLE),
    GROUPED(at_peak, free_blocks, FIELD_WHOLE),
    GROUPED(at_peak, largest_free, FIELD_WHOLE),
    GROUPED(at_peak, external, FIELD_REAL),
    GROUPED(fragmentation, average, FIELD_REAL),
    GROUPED(fragmentation, at_peak_live, FIELD_REAL),
    GROUPED(fragmentation, at_peak_heap, FIELD_REAL),
    GROUPED(fragmentation, peak_to_peak, FIELD_REAL),
    GROUPED(work, searches, FIELD_WHOLE),
    GROUPED(work, examined, FIELD_WHOLE),
    GROUPED(work, splits, FIELD_WHOLE),
    GROUPED(work, merges, FIELD_WHOLE),
    {"latency", "clock_ns", FIELD_WHOLE, offsetof(Result, figures.clock_ns), 0},
    LATENCY(malloc, OP_MALLOC),
    LATENCY(free, OP_FREE),
    LATENCY(realloc, OP_REALLOC),
    LATENCY(calloc, OP_CALLOC),
    LATENCY(aligned, OP_ALIGNED),
    FIGURE(safe_arena, FIELD_WHOLE),
    FIGURE(exhaustive, FIELD_TRUTH),
    FIGURE(timing_method, FIELD_WHOLE),
    FIGURE(cold_ops_per_second, FIELD_WHOLE),
    OWN(target, FIELD_STRING),
    OWN(emulated, FIELD_BOOL),
    FIGURE(arena_with_failed, FIELD_WHOLE),
    OWN(threads, FIELD_STRING),
    OWN(behind_lock, FIELD_BOOL),
    FIGURE(final_resident, FIELD_WHOLE),
    FIGURE(recorded_resident, FIELD_WHOLE),
    RELATIVE(relative_speed, relative_to),
    RELATIVE(relative_cold_speed, cold_relative_to),
    NAMED(speed_ratio_low, speed_ratio.low, FIELD_REAL),
    NAMED(speed_ratio_high, speed_ratio.high, FIELD_REAL),
    FIGURE(latency_left_out, FIELD_WHOLE),
    FIGURE(peak_resident_low, FIELD_WHOLE),
    FIGURE(instructions, FIELD_WHOLE),
    OWN(toolchain, FIELD_STRING),
    GROUPED(waste, rounding, FIELD_WHOLE),
    GROUPED(waste, overhead, FIELD_WHOLE),
    GROUPED(waste, fragmentation, FIELD_WHOLE),
    CAUSE(rounding, CAUSE_ROUNDING),
    CAUSE(headers, CAUSE_HEADERS),
    CAUSE(size_classes, CAUSE_SIZE_CLASSES),
    CAUSE(spare, CAUSE_SPARE),
    CAUSE(not_reused, CAUSE_NOT_REUSED),
    CAUSE(not_split, CAUSE_NOT_SPLIT),
    CAUSE(not_merged, CAUSE_NOT_MERGED),
    CAUSE(passed_over, CAUSE_PASSED_OVER),
    CAUSE(small_holes, CAUSE_SMALL_HOLES),
    CAUSE(realloc_moved, CAUSE_REALLOC_MOVED),
    CAUSE(other, CAUSE_OTHER),
    OWN(recorded_allocator, FIELD_STRING),
    FIGURE(startup_resident, FIELD_WHOLE),
    FIGURE(seconds, FIELD_REAL),
    FIGURE(need, FIELD_WHOLE),
    FIGURE(suggested_arena, FIELD_WHOLE),
    FIGURE(buffer_align, FIELD_WHOLE),
    {0},
};

const Field *first_added_field(void)
{
    const Field *field = result_fields;
    while (field->offset != offsetof(Result, figures.safe_arena))
        field++;
    return field;
}

const Field failure_fields[] = {
    OF_FAILURE(kind, FIELD_KIND),        OF_FAILURE(op, FIELD_WHOLE),
    OF_FAILURE(line, FIELD_WHOLE),       OF_FAILURE(message, FIELD_CHARS),
    OF_FAILURE(noticed_op, FIELD_WHOLE), OF_FAILURE(requested, FIELD_WHOLE),
    OF_FAILURE(free, FIELD_WHOLE),       OF_FAILURE(largest_free, FIELD_WHOLE),
    OF_FAILURE(location, FIELD_CHARS),   OF_FAILURE(detail, FIELD_CHARS),
    OF_FAILURE(advice, FIELD_CHARS),     {0},
};

Figures no_figures(void)
{
    Result result = {0};
    for (const Field *field = result_fields; field->name; field++) {
        if (field->type >= FIELD_WHOLE)
            *(double *)((char *)&result + field->offset) = NAN;
    }
    return result.figures;
}

bool field_is_null(const Field *field, const void *record)
{
    if (!record)
        return true;
    const void *value = (const char *)record + field->offset;
    switch (field->type) {
    case FIELD_STRING:
        return !*(char *const *)value;
    case FIELD_CHARS:
        return !*(const char *)value;
    case FIELD_WHOLE:
    case FIELD_REAL:
    case FIELD_TRUTH:
        return !isfinite(*(const double *)value);
    default:
        return false;
    }
}

void field_write(FILE *out, const Field *field, const void *record,
                 void (*put_text)(FILE *, const char *))
{
    const void *value = (const char *)record + field->offset;
    switch (field->type) {
    case FIELD_STRING:
        put_text(out, *(char *const *)value);
        break;
    case FIELD_CHARS:
        put_text(out, value);
        break;
    case FIELD_STATUS:
        put_text(out, status_name(*(const Status *)value));
        break;
    case FIELD_KIND:
        put_text(out, failure_kind_name(*(const FailureKind *)value));
        break;
    case FIELD_BOOL:
        fputs(*(const bool *)value ? "true" : "false", out);
        break;
    case FIELD_TRUTH:
        fputs(*(const double *)value > 0 ? "true" : "false", out);
        break;
    case FIELD_EXACT:
        fprintf(out, "%" PRIu64, *(const uint64_t *)value);
        break;
    case FIELD_WHOLE:
        fprintf(out, *(const double *)value < 0x1p63 ? "%.0f" : "%.17g", *(const double *)value);
        break;
    case FIELD_REAL:
        fprintf(out, "%.7g", *(const double *)value);
        break;
    }
}
