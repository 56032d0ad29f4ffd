#include "sim/trace/trace.h"

#include "sim/base/bulk.h"
#include "sim/base/hash.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

void trace_free(Trace *trace)
{
    free(trace->path);
    free(trace->name);
    strings_free(&trace->warnings);
    bulk_free(trace->ops);
    bulk_free(trace->lines);
    bulk_free(trace->ids);
    for (TraceColumn column = 0; column < TRACE_COLUMNS; column++)
        bulk_free(trace->columns[column]);
    free(trace->id_pool.items);
    free(trace->callocs.items);
    free(trace->thread_ends.items);
    free(trace->failed.items);
    free(trace->trims.items);
    free(trace->touched_rows.items);
    stacks_free(&trace->stacks);
    *trace = (Trace){0};
}

void trace_warn(Trace *trace, uint64_t line, const char *format, ...)
{
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    PUSH(trace->warnings, must_format("%s:%" PRIu64 ": %s", trace->path, line, text));
}

bool trace_store_id(Trace *trace, BlockId id, uint32_t *stored)
{
    if (is_stored_as_it_is(id)) {
        *stored = (uint32_t)id.number;
        return true;
    }
    const size_t place = trace->id_pool.count;
    const size_t length = id.kind == ID_TEXT ? span_length(id.text) + 1 : sizeof id.number;
    if (place >= POOLED_ID)
        return false;
    RESERVE(trace->id_pool, place + 1 + length);
    char *entry = trace->id_pool.items + place;
    entry[0] = (char)id.kind;
    if (id.kind == ID_TEXT)
        *(char *)mempcpy(entry + 1, id.text.at, length - 1) = '\0';
    else
        memcpy(entry + 1, &id.number, length);
    trace->id_pool.count += 1 + length;
    *stored = POOLED_ID | (uint32_t)place;
    return true;
}

BlockId trace_id(const Trace *trace, size_t index)
{
    return trace_stored_id(trace, trace->ids[index]);
}

BlockId trace_stored_id(const Trace *trace, uint32_t stored)
{
    if (stored < POOLED_ID)
        return (BlockId){.kind = ID_NUMBER, .number = stored};
    const char *entry = trace->id_pool.items + (stored - POOLED_ID);
    BlockId id = {.kind = (uint8_t)entry[0]};
    if (id.kind == ID_TEXT)
        id.text = span_of(entry + 1);
    else
        memcpy(&id.number, entry + 1, sizeof id.number);
    return id;
}

IdLabel show_id(BlockId id)
{
    IdLabel label;
    if (id.kind == ID_TEXT)
        snprintf(label.text, sizeof label.text, "\"%.*s\"", SPAN_ARGS(id.text));
    else if (id.kind == ID_ADDRESS)
        snprintf(label.text, sizeof label.text, "0x%" PRIx64, id.number);
    else
        snprintf(label.text, sizeof label.text, "%s%" PRIu64, id.kind == ID_NEGATIVE ? "-" : "",
                 id.number);
    return label;
}

static int compare_calloc(const void *index, const void *entry)
{
    const size_t a = *(const size_t *)index;
    const uint64_t b = ((const CallocShape *)entry)->op;
    return (a > b) - (a < b);
}

Call trace_call(const Trace *trace, size_t index)
{
    const Op *op = &trace->ops[index];
    const CallocShape *shape = op->kind == OP_CALLOC && trace->callocs.count > 0
                                   ? bsearch(&index, trace->callocs.items, trace->callocs.count,
                                             sizeof *shape, compare_calloc)
                                   : NULL;
    Call call = {.kind = (OpKind)op->kind,
                 .via_realloc = op->via_realloc,
                 .terms = op->terms,
                 .size = op->size,
                 .count = shape ? shape->count : 1,
                 .element_size = shape ? shape->size : op->size,
                 .align = UINT64_C(1) << op->align_log,
                 .line = trace->lines[index]};
#pragma GCC unroll 4
    for (TraceColumn column = 0; column < TRACE_COLUMNS; column++)
        call.columns[column] = trace_column(trace, column, index);
    return call;
}

/* The builder keeps these peaks only for the usual alignments. */
static double rounded_peak(const Trace *trace, size_t align)
{
    double *sizes = must_alloc(trace->slot_count, sizeof *sizes);
    double live = 0;
    double peak = 0;
    for (const Op *op = trace->ops; op < trace->ops + trace->op_count; op++) {
        live -= sizes[op->slot];
        live += sizes[op->slot] =
            op->kind == OP_FREE ? 0 : (double)op->size + (double)(-op->size % align);
        peak = fmax(peak, live);
    }
    free(sizes);
    return peak;
}

double trace_ceiling(const Trace *trace, size_t align)
{
    if (trace->peak_live == 0 || trace->peak_live == UINT64_MAX || trace->is_test)
        return NAN;
    if (align < 4)
        return (double)trace->peak_live / rounded_peak(trace, align);
    return (double)trace->peak_live / trace->rounded_peaks[align == 4 ? 0 : align == 8 ? 1 : 2];
}

/* Saved baselines hold this value, so it must never change. */
uint64_t trace_hash(const Trace *trace)
{
    uint64_t hash = trace->op_count;
    for (size_t i = 0; i < trace->op_count; i++) {
        const Op *op = &trace->ops[i];
        const uint64_t call = (uint64_t)op->terms << 48 | (uint64_t)op->slot << 16 |
                              (uint64_t)op->align_log << 8 | op->kind;
        hash = mix(hash + (mix(op->size) ^ call));
    }
    return hash;
}

const char *op_name(OpKind kind)
{
    static const char *const names[OP_KINDS] = {"malloc", "free", "realloc", "calloc", "aligned"};
    return names[kind];
}
