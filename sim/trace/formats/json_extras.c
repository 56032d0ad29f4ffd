#include "sim/trace/formats/json_extras.h"

#include "sim/base/hash.h"

/* Until the end, a site with this bit is a stack of the trace, and one without it is the file's
 * number for a stack. A thread with this bit stands for one whose number was too wide. */
#define MARK UINT32_C(0x80000000)

static Trace *trace_of(const JsonExtras *extras)
{
    return extras->blocks->builder->trace;
}

static uint32_t thread_of(JsonExtras *extras, uint64_t number)
{
    return number < MARK ? (uint32_t)number : MARK | thread_number(&extras->wide_threads, number);
}

static uint32_t time_of(const JsonExtras *extras, uint64_t milliseconds)
{
    return (uint32_t)MIN(milliseconds - MIN(milliseconds, extras->time_origin), UINT32_MAX - 1) + 1;
}

/* These keys say nothing about the call itself, so a value that cannot be read is passed over. */
static bool extra_number(JsonExtras *extras, Row *row, Role role, uint64_t *number)
{
    const Value *value = &row->values[role];
    long double real = 0;
    if (!row_has(row, role))
        return false;
    *number = value->number;
    if (value->kind == VALUE_WHOLE)
        return true;
    if (role == ROLE_TIME &&
        row_time(row, role, extras->blocks->input->line, &extras->time_marks, &real) && real > 0 &&
        real < 0x1p53) {
        *number = (uint64_t)real;
        return true;
    }
    if (row_number(row, role, number))
        row_ignore(row, role);
    return row_has(row, role);
}

static bool has_text(const Row *row, Role role)
{
    return row_has(row, role) &&
           (row->values[role].kind == VALUE_TEXT || row->values[role].kind == VALUE_CELL) &&
           !span_empty(row->values[role].text);
}

static uint32_t site_of(JsonExtras *extras, Row *row)
{
    Stacks *stacks = &trace_of(extras)->stacks;
    uint64_t stack = 0;
    if (extra_number(extras, row, ROLE_STACK, &stack))
        return (uint32_t)MIN(stack, MARK - 1);
    if (!has_text(row, ROLE_SITE)) {
        row_ignore(row, ROLE_SITE);
        return 0;
    }
    const StackFrame frame = {.function = stacks_text(stacks, row->values[ROLE_SITE].text)};
    return MARK | stacks_node(stacks, (StackNode){.frame = stacks_frame(stacks, frame)});
}

static uint32_t thread_in(JsonExtras *extras, Row *row)
{
    uint64_t number = 0;
    if (has_text(row, ROLE_THREAD) && !span_number(row->values[ROLE_THREAD].text, 10, &number))
        return thread_of(extras, key_of_text(row->values[ROLE_THREAD].text) | MARK);
    return extra_number(extras, row, ROLE_THREAD, &number) ? thread_of(extras, number) : 0;
}

void json_extras_of_row(JsonExtras *extras, Row *row, Call *call)
{
    uint64_t time = 0;
    call->thread = thread_in(extras, row);
    if (extra_number(extras, row, ROLE_TIME, &time)) {
        if (extras->time == 0 && time >= UINT32_MAX)
            extras->time_origin = time;
        extras->time = MAX(extras->time, time_of(extras, time));
    }
    call->time = extras->time;
    call->site = call->kind == OP_FREE || !(row->present >> ROLE_STACK) ? 0 : site_of(extras, row);
}

/* ---- The rows of the tables. Each function returns false for a row that it cannot read. ---- */

static bool get_number(const json_t *value, uint64_t most, uint64_t *number)
{
    return value && !json_whole_number(value, number) && *number <= most;
}

static const char *get_text(Stacks *stacks, const json_t *row, const char *key)
{
    const char *text = json_string_value(json_object_get(row, key));
    return text ? stacks_text(stacks, span_of(text)) : NULL;
}

static bool add_frame(JsonExtras *extras, json_t *row)
{
    Stacks *stacks = &trace_of(extras)->stacks;
    const json_t *line = json_object_get(row, "line");
    const json_t *address = json_object_get(row, "address");
    StackFrame frame = {.function = get_text(stacks, row, "function"),
                        .file = get_text(stacks, row, "file"),
                        .module = get_text(stacks, row, "module")};
    uint64_t line_number = 0;
    if (!json_is_object(row) || (line && !get_number(line, UINT32_MAX, &line_number)) ||
        (address && !get_number(address, UINT64_MAX, &frame.address)))
        return false;
    frame.line = (uint32_t)line_number;
    PUSH(extras->frames, stacks_frame(stacks, frame));
    return true;
}

/* A caller must come before its callee, so the stacks cannot form a circle. */
static bool add_node(JsonExtras *extras, json_t *row)
{
    uint64_t frame = 0;
    uint64_t caller = 0;
    if (!get_number(json_array_get(row, 0), UINT32_MAX, &frame) ||
        !get_number(json_array_get(row, 1), extras->nodes.count, &caller))
        return false;
    PUSH(extras->nodes, (StackNode){(uint32_t)frame, (uint32_t)caller});
    return true;
}

static bool add_end(JsonExtras *extras, json_t *row)
{
    Trace *trace = trace_of(extras);
    ThreadEnd end = {0};
    if (!get_number(json_object_get(row, "after"), UINT64_MAX, &end.op) ||
        !get_number(json_object_get(row, "thread"), UINT64_MAX, &end.thread) || end.thread == 0 ||
        (trace->thread_ends.count > 0 && end.op < END_OF(trace->thread_ends)[-1].op))
        return false;
    end.thread = thread_of(extras, end.thread);
    trace->thread_count = MAX(trace->thread_count, (uint32_t)end.thread);
    PUSH(trace->thread_ends, end);
    return true;
}

static uint64_t key_of_id(BlockId id)
{
    return id.kind == ID_TEXT ? key_of_text(id.text) : mix(id.number) + id.kind;
}

static bool add_failed(JsonExtras *extras, json_t *row)
{
    Trace *trace = trace_of(extras);
    Error unreported;
    Input quiet = {.path = trace->path, .error = &unreported};
    FailedCall failed = {.call.line = extras->blocks->input->line};
    Call *call = &failed.call;
    Row op;
    BlockId id;
    uint64_t time = 0;
    /* The keys of these rows are kept apart, since they are not those of the operations. */
    extras->words = extras->words ? extras->words : vocabulary_make(NULL);
    json_op_from_value(row, extras->words, &op);
    const Verb verb = row_verb(&op);
    call->kind = verb == VERB_REALLOC ? OP_REALLOC : verb == VERB_CALLOC ? OP_CALLOC : OP_MALLOC;
    if (!get_number(json_object_get(row, "after"), UINT64_MAX, &failed.op) ||
        (trace->failed.count > 0 && failed.op < END_OF(trace->failed)[-1].op) ||
        verb == VERB_FREE || verb == VERB_NONE || !row_has(&op, ROLE_SIZE) ||
        !row_request(&quiet, &op, call) || call->size == 0)
        return false;
    call->terms = 0;
    call->thread = thread_in(extras, &op);
    call->time = extra_number(extras, &op, ROLE_TIME, &time) ? time_of(extras, time) : 0;
    call->site = site_of(extras, &op);
    if (call->kind == OP_REALLOC && row_has(&op, ROLE_ID) && row_id(&op, ROLE_ID, &id))
        PUSH(extras->reallocs, (FailedRealloc){trace->failed.count, key_of_id(id)});
    trace->thread_count = MAX(trace->thread_count, call->thread);
    PUSH(trace->failed, failed);
    return true;
}

static bool add_touched(JsonExtras *extras, json_t *row)
{
    TouchedRow touched = {0};
    if (!get_number(json_array_get(row, 0), UINT64_MAX, &touched.op) || touched.op == 0 ||
        !get_number(json_array_get(row, 1), UINT64_MAX, &touched.bytes))
        return false;
    PUSH(extras->touched, touched);
    return true;
}

static bool add_trim(JsonExtras *extras, json_t *row)
{
    Trace *trace = trace_of(extras);
    Trim trim = {0};
    if (!get_number(json_array_get(row, 0), UINT64_MAX, &trim.op) ||
        !get_number(json_array_get(row, 1), UINT64_MAX, &trim.pad) ||
        (trace->trims.count > 0 && trim.op < END_OF(trace->trims)[-1].op))
        return false;
    PUSH(trace->trims, trim);
    return true;
}

static void give_up(JsonExtras *extras, JsonTable table, const char *fault)
{
    if (!extras->broken[table])
        trace_warn(trace_of(extras), extras->blocks->input->line, "\"%s\" %s, and is left out",
                   json_table_key(table), fault);
    extras->broken[table] = true;
}

void json_extras_of_object(JsonExtras *extras, json_t *object)
{
    static bool (*const add_row[JSON_TABLES])(JsonExtras *, json_t *) = {
        add_frame, add_node, add_end, add_failed, add_touched, add_trim};
    Trace *trace = trace_of(extras);
    for (JsonTable table = 0; table < JSON_TABLES; table++) {
        const json_t *rows = json_object_get(object, json_table_key(table));
        if (rows && !json_is_array(rows) && !json_is_null(rows))
            give_up(extras, table, "is not a list");
        for (size_t i = 0; i < json_array_size(rows) && !extras->broken[table]; i++) {
            if (!add_row[table](extras, json_array_get(rows, i)))
                give_up(extras, table, "has a row that cannot be read or is out of order");
        }
    }
    uint64_t number = 0;
    if (get_number(json_object_get(object, "recorded_resident"), UINT64_MAX, &number))
        trace->recorded.growth = number;
    /* A recording counts as cut short until it says how it ended. */
    const char *recorder = json_string_value(json_object_get(object, "recorded_by"));
    if (recorder && strcmp(recorder, "mmsim") == 0 && trace->recorded.ended == ENDED_UNKNOWN)
        trace->recorded.ended = ENDED_CUT;
    recorded_read(json_object_get(object, RECORDED_KEY), &trace->recorded);
    if (get_number(json_object_get(object, "address_bits"), UINT64_MAX, &number))
        trace->addresses_fit_32_bits = number <= 32;
}

/* ---- The end of the file ---- */

/* Turns a site into a stack of the trace. Returns false if the file has no such stack. */
static bool resolve_site(uint32_t *site, const uint32_t *stack_of, size_t count)
{
    const bool known = *site & MARK || *site <= count;
    *site = *site & MARK ? *site & ~MARK : known ? stack_of[*site] : 0;
    return known;
}

static void resolve_sites(JsonExtras *extras)
{
    Trace *trace = trace_of(extras);
    uint32_t *stack_of = must_alloc(extras->nodes.count + 1, sizeof *stack_of);
    for (size_t i = 0; i < extras->nodes.count && !extras->broken[TABLE_NODES]; i++) {
        const StackNode node = extras->nodes.items[i];
        if (node.frame >= extras->frames.count)
            give_up(extras, TABLE_NODES, "names a frame that is not in \"stack_frames\"");
        else
            stack_of[i + 1] =
                stacks_node(&trace->stacks,
                            (StackNode){extras->frames.items[node.frame], stack_of[node.caller]});
    }
    const size_t count = extras->broken[TABLE_NODES] ? 0 : extras->nodes.count;
    OddLines unknown = {0};
    for (size_t i = 0; trace->columns[COLUMN_SITE] && i < trace->op_count; i++) {
        if (!resolve_site(&trace->columns[COLUMN_SITE][i], stack_of, count))
            count_line(&unknown, trace->lines[i]);
    }
    for (FailedCall *failed = trace->failed.items; failed != END_OF(trace->failed); failed++) {
        if (!resolve_site(&failed->call.site, stack_of, count))
            count_line(&unknown, failed->call.line);
    }
    if (unknown.count > 0 && !extras->broken[TABLE_NODES] && trace->recorded.ended != ENDED_CUT)
        trace_warn(trace, unknown.first_line,
                   "\"stack_id\" names a stack that is not in \"stack_nodes\", and is left out");
    free(stack_of);
}

/* As with an operation, a realloc of an id that is not live asks for a new block. */
static void resolve_reallocs(const JsonExtras *extras)
{
    Trace *trace = trace_of(extras);
    KeyMap made_by = {0}; /* for each live id, the operation that made its block, plus 1 */
    uint32_t done = 0;
    for (size_t i = 0; i < extras->reallocs.count; i++) {
        FailedCall *failed = &trace->failed.items[extras->reallocs.items[i].index];
        for (; done < failed->op; done++) {
            const Op *op = &trace->ops[done];
            const uint64_t key = key_of_id(trace_id(trace, done));
            if (op_creates(op))
                keymap_add(&made_by, key, done + 1);
            else if (op->kind == OP_FREE && op->slot != NULL_SLOT)
                keymap_remove(&made_by, keymap_find(&made_by, key, NULL));
        }
        const KeyEntry *entry = keymap_find(&made_by, extras->reallocs.items[i].id_key, NULL);
        if (entry) {
            failed->slot = trace->ops[entry->value - 1].slot;
            failed->id = trace->ids[entry->value - 1];
        }
    }
    keymap_free(&made_by);
}

/* The tables of a recording that is cut short may be ahead of its operations. */
static bool is_past_end(JsonExtras *extras, JsonTable table, uint64_t op)
{
    const Trace *trace = trace_of(extras);
    if (op > trace->op_count && trace->recorded.ended != ENDED_CUT)
        give_up(extras, table, "goes on past the last operation");
    return op > trace->op_count || extras->broken[table];
}

/* Drops the last rows of a table that is in order, or all of a broken one. */
#define DROP_PAST_END(table, rows)                                                                 \
    while ((rows).count > 0 && is_past_end(extras, table, END_OF(rows)[-1].op))                    \
    (rows).count--

static void join_tables(JsonExtras *extras)
{
    Trace *trace = trace_of(extras);
    DROP_PAST_END(TABLE_ENDS, trace->thread_ends);
    DROP_PAST_END(TABLE_FAILED, trace->failed);
    DROP_PAST_END(TABLE_TRIMS, trace->trims);
    while (extras->reallocs.count > 0 && END_OF(extras->reallocs)[-1].index >= trace->failed.count)
        extras->reallocs.count--;
    const TouchedRow *end = END_OF(extras->touched);
    for (const TouchedRow *row = extras->touched.items; row != end; row++)
        is_past_end(extras, TABLE_TOUCHED, row->op);
    for (const TouchedRow *row = extras->touched.items; row != end; row++) {
        if (!is_past_end(extras, TABLE_TOUCHED, row->op))
            builder_set_touched(extras->blocks->builder, (size_t)row->op - 1, row->bytes);
    }
    resolve_sites(extras);
    resolve_reallocs(extras);
    tidy_threads(trace);
}

void json_extras_finish(JsonExtras *extras)
{
    if (!extras->blocks->input->failed)
        join_tables(extras);
    keymap_free(&extras->wide_threads.running);
    free(extras->words);
    free(extras->frames.items);
    free(extras->nodes.items);
    free(extras->reallocs.items);
    free(extras->touched.items);
}
