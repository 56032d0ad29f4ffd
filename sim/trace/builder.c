#include "sim/trace/builder.h"

#include "sim/base/bulk.h"
#include "sim/io/input.h"

enum { USUAL_OP_LIMIT = 100000000, LARGEST_TESTED_ALIGN_LOG = 24 };

static void grow_arrays(Builder *builder)
{
    Trace *trace = builder->trace;
    builder->capacity += builder->capacity / 4 + 1024;
    trace->ops = bulk_grow(trace->ops, builder->capacity, sizeof *trace->ops);
    trace->lines = bulk_grow(trace->lines, builder->capacity, sizeof *trace->lines);
    trace->ids = bulk_grow(trace->ids, builder->capacity, sizeof *trace->ids);
    for (TraceColumn column = 0; column < TRACE_COLUMNS; column++) {
        if (trace->columns[column])
            trace->columns[column] =
                bulk_grow(trace->columns[column], builder->capacity, sizeof(uint32_t));
    }
}

static uint32_t add_slot(Builder *builder)
{
    BULK_RESERVE(builder->slots, builder->slots.count + 1);
    return (uint32_t)builder->slots.count++;
}

void builder_start(Builder *builder, Trace *trace, const char *path)
{
    *trace = (Trace){.path = must_copy(path), .weight = WEIGHT_BOTH};
    const uint64_t limit = limit_from_environment("MMSIM_MAX_OPS", USUAL_OP_LIMIT);
    *builder = (Builder){.trace = trace, .op_limit = MIN(limit, INT32_MAX)};
    add_slot(builder);
    grow_arrays(builder);
}

void builder_sum_up(const Builder *builder)
{
    Trace *trace = builder->trace;
    trace->slot_count = (uint32_t)builder->slots.count;
    trace->peak_live = (uint64_t)MIN(builder->peak[0], UINT64_MAX);
    for (size_t i = 0; i < COUNT_OF(trace->rounded_peaks); i++)
        trace->rounded_peaks[i] = (double)builder->peak[i + 1];
}

void builder_forget(Builder *builder, size_t count)
{
    Trace *trace = builder->trace;
    const size_t kept = trace->op_count - count;
    memmove(trace->ops, trace->ops + count, kept * sizeof *trace->ops);
    uint32_t *const numbers[] = {trace->lines, trace->ids, trace->columns[COLUMN_THREAD],
                                 trace->columns[COLUMN_TIME], trace->columns[COLUMN_SITE]};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        if (numbers[i]) {
            memmove(numbers[i], numbers[i] + count, kept * sizeof(uint32_t));
            memset(numbers[i] + kept, 0, count * sizeof(uint32_t));
        }
    }
    size_t shapes = 0;
    for (size_t i = 0; i < trace->callocs.count; i++) {
        const CallocShape shape = trace->callocs.items[i];
        if (shape.op >= count)
            trace->callocs.items[shapes++] =
                (CallocShape){shape.op - count, shape.count, shape.size};
    }
    trace->callocs.count = shapes;
    trace->op_count = kept;
    trace->forgotten += count;
    builder->op_limit -= count;
}

void builder_finish(Builder *builder)
{
    builder_sum_up(builder);
    bulk_free(builder->slots.items);
    builder->slots.items = NULL;
}

/* Returns false if the trace can take no more operations. */
static bool make_room(Builder *builder)
{
    if (builder->trace->op_count == builder->op_limit)
        builder->refusal = TOO_MANY_OPS;
    else if (builder->trace->op_count == builder->capacity)
        grow_arrays(builder);
    return !builder->refusal;
}

/* A column is made when its first value comes. */
static inline uint32_t *column_of(const Builder *builder, TraceColumn column)
{
    Trace *trace = builder->trace;
    if (!trace->columns[column])
        trace->columns[column] = bulk_grow(NULL, builder->capacity, sizeof(uint32_t));
    return trace->columns[column];
}

/* Gives the newest operation its value in a column. */
static inline void set_column(const Builder *builder, TraceColumn column, uint32_t value)
{
    column_of(builder, column)[builder->trace->op_count - 1] = value;
}

static void set_columns(const Builder *builder, const Call *call)
{
    Trace *trace = builder->trace;
    if (call->thread) {
        set_column(builder, COLUMN_THREAD, call->thread);
        trace->thread_count = MAX(trace->thread_count, call->thread);
    }
    if (call->time)
        set_column(builder, COLUMN_TIME, call->time);
    if (call->site && trace->ops[trace->op_count - 1].kind != OP_FREE)
        set_column(builder, COLUMN_SITE, call->site);
    if (call->touched)
        set_column(builder, COLUMN_TOUCHED, call->touched);
}

/* Rounds a size up as the sum in Builder.live[which] needs it. */
static ByteSum rounded(uint64_t size, size_t which)
{
    const unsigned mask = which == 0 ? 0 : (2U << which) - 1;
    return (ByteSum)size + (-size & mask);
}

/* The peak of live bytes decides how large a buffer an allocator gets, so it leaves these out. */
static bool is_meant_to_fail(const Op *op)
{
    return op->terms & NO_MEMORY || op->size >= VAST_REQUEST;
}

__attribute__((always_inline)) static inline void append(Builder *builder, const Call *call, Op op,
                                                         uint32_t id, uint64_t old_size)
{
    Trace *trace = builder->trace;
    uint64_t new_size = op.kind == OP_FREE ? 0 : op.size;
    if (call->terms && op.kind != OP_FREE) {
        op.terms = call->terms;
        trace->is_test = true;
        new_size = is_meant_to_fail(&op) ? old_size : new_size;
    }
    builder->slots.items[op.slot] = (SlotState){.size = new_size, .id = id};
    trace->ops[trace->op_count] = op;
    trace->lines[trace->op_count] = (uint32_t)MIN(call->line, UINT32_MAX);
    trace->ids[trace->op_count++] = id;
#pragma GCC unroll 4
    for (size_t i = 0; i < COUNT_OF(builder->live); i++) {
        builder->live[i] += rounded(new_size, i) - rounded(old_size, i);
        if (builder->live[i] > builder->peak[i]) {
            builder->peak[i] = builder->live[i];
            if (i == 0)
                trace->peak_op = trace->op_count;
        }
    }
    if (call->thread | call->time | call->site | call->touched)
        set_columns(builder, call);
}

uint32_t builder_create_stored(Builder *builder, const Call *call, uint32_t stored)
{
    Trace *trace = builder->trace;
    if (!make_room(builder))
        return NULL_SLOT;
    const uint32_t slot = builder->free_slot != NULL_SLOT ? builder->free_slot : add_slot(builder);
    builder->free_slot = builder->slots.items[slot].next_free;
    builder->created++;

    const unsigned align_log =
        call->kind == OP_ALIGNED ? (unsigned)__builtin_ctzll(call->align) : 0;
    /* The heap's base gets this alignment, which a request that is meant to fail must not force. */
    trace->max_align_log = MAX(trace->max_align_log,
                               call->terms ? MIN(align_log, LARGEST_TESTED_ALIGN_LOG) : align_log);
    if (call->kind == OP_CALLOC && call->count != 1)
        PUSH(trace->callocs, (CallocShape){trace->op_count, call->count, call->element_size});
    const bool via_realloc = call->kind == OP_REALLOC || call->via_realloc;
    const Op op = {.size = call->size,
                   .slot = slot,
                   .kind = (uint8_t)(via_realloc ? OP_MALLOC : call->kind),
                   .align_log = (uint8_t)align_log,
                   .via_realloc = via_realloc};
    append(builder, call, op, stored, 0);
    return slot;
}

uint32_t builder_create(Builder *builder, const Call *call, BlockId id)
{
    uint32_t stored = 0;
    if (!trace_store_id(builder->trace, id, &stored))
        builder->refusal = "the ids take more than the limit of 2 GiB";
    return builder_create_stored(builder, call, stored);
}

uint32_t builder_create_next(Builder *builder, const Call *call)
{
    return builder_create(builder, call, (BlockId){.number = builder->created});
}

bool builder_change(Builder *builder, const Call *call, uint32_t slot)
{
    if (!make_room(builder))
        return false;
    const uint32_t id = builder->slots.items[slot].id;
    const uint64_t size = builder->slots.items[slot].size;
    if (call->kind == OP_REALLOC && call->size > 0) {
        append(builder, call, (Op){.size = call->size, .slot = slot, .kind = OP_REALLOC}, id, size);
        return true;
    }
    const Op op = {.size = size,
                   .slot = slot,
                   .kind = OP_FREE,
                   .via_realloc =
                       slot != NULL_SLOT && (call->kind == OP_REALLOC || call->via_realloc)};
    append(builder, call, op, id, size);
    if (slot != NULL_SLOT) {
        builder->slots.items[slot].next_free = builder->free_slot;
        builder->free_slot = slot;
    }
    return false;
}

void builder_renumber(Builder *builder)
{
    Trace *trace = builder->trace;
    uint32_t *ids = must_alloc(builder->slots.count, sizeof *ids);
    uint32_t next = 0;
    for (size_t i = 0; i < trace->op_count; i++) {
        const Op *op = &trace->ops[i];
        if (op_creates(op))
            ids[op->slot] = next++;
        trace->ids[i] = ids[op->slot];
    }
    free(ids);
}

void builder_set_touched(Builder *builder, size_t index, uint64_t bytes)
{
    column_of(builder, COLUMN_TOUCHED)[index] =
        (uint32_t)MIN(bytes / 1024 + (bytes % 1024 > 0), UINT32_MAX - 1) + 1;
}

void builder_end_thread(Builder *builder, uint32_t thread)
{
    Trace *trace = builder->trace;
    PUSH(trace->thread_ends, (ThreadEnd){.op = ops_so_far(trace), .thread = thread});
    trace->thread_count = MAX(trace->thread_count, thread);
}

void builder_fail(Builder *builder, const Call *call, uint32_t slot)
{
    Trace *trace = builder->trace;
    if (trace->failed.count >= builder->op_limit + trace->forgotten)
        builder->refusal = TOO_MANY_OPS;
    if (builder->refusal)
        return;
    PUSH(trace->failed,
         (FailedCall){*call, ops_so_far(trace), slot, builder->slots.items[slot].id});
    trace->thread_count = MAX(trace->thread_count, call->thread);
}
