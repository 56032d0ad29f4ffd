/* Writes JSON and JSON Lines traces, one operation a line in both.
 *
 * A reader that knows only the operations must be able to pass over the rest. So no line of JSON
 * Lines is anything but an operation, and no value is longer than INPUT_LONGEST_PIECE. The tables
 * are therefore cut into parts, which ride on the last operations. In JSON the last part, which is
 * mostly the only one, stands in the document instead. */
#include "sim/base/text.h"
#include "sim/trace/format.h"
#include "sim/trace/formats/json_tables.h"
#include "sim/trace/formats/printer.h"

enum { PART_BYTES = INPUT_LONGEST_PIECE / 4 * 3, LONGEST_ESCAPE = 6 };

/* A place in the tables, which follow one another. */
typedef struct {
    JsonTable table;
    size_t row;
} Place;

typedef struct {
    const Trace *trace;
    bool is_lines;
    bool
        plain_sites; /* each stack is only a name, and is written as the "site" that it came from */
    Place next;      /* the first row that is not written yet */
    VECTOR(uint32_t) touched; /* the operations that have a value in that column */
    Printer printer;
} Writer;

static void print_string(Printer *printer, const char *prefix, const char *text)
{
    print_text(printer, prefix);
    printer_flush(printer);
    put_json_string(printer->out, text);
}

static void print_id(Printer *printer, BlockId id)
{
    if (id.kind == ID_TEXT)
        print_string(printer, "", id.text.at);
    else if (id.kind == ID_ADDRESS)
        print_string(printer, "", show_id(id).text);
    else
        print_field(printer, id.kind == ID_NEGATIVE ? "-" : "", id.number);
}

/* Leaves the object open. `id` is the call's entry in Trace.ids, or NULL if it has no block. */
__attribute__((always_inline)) static inline void print_call(Writer *writer, const Call *call,
                                                             const uint32_t *id)
{
    Printer *printer = &writer->printer;
    const bool as_realloc = call->kind == OP_REALLOC || (call->via_realloc && call->size > 0);
    if (as_realloc)
        print_text(printer, "{\"op\": \"realloc\", \"id\": ");
    else if (call->kind == OP_FREE)
        print_text(printer, "{\"op\": \"free\", \"id\": ");
    else if (call->kind == OP_CALLOC)
        print_text(printer, "{\"op\": \"calloc\", \"id\": ");
    else
        print_text(printer, "{\"op\": \"alloc\", \"id\": ");
    if (id)
        print_id(printer, trace_stored_id(writer->trace, *id));
    else
        print_text(printer, "null");
    if (call->kind == OP_CALLOC) {
        print_field(printer, ", \"count\": ", call->count);
        print_field(printer, ", \"size\": ", call->element_size);
    } else if (call->kind != OP_FREE || as_realloc) {
        print_field(printer, ", \"size\": ", call->kind == OP_FREE ? 0 : call->size);
    }
    if (call->kind == OP_ALIGNED)
        print_field(printer, ", \"align\": ", call->align);
    if (call->terms & MAY_FAIL)
        print_text(printer, ", \"may_fail\": true");
    if (call->terms & NO_MEMORY)
        print_text(printer, ", \"no_memory\": true");
    if (call->thread)
        print_field(printer, ", \"thread\": ", call->thread);
    if (call->time)
        print_field(printer, ", \"time_ms\": ", call->time - 1);
    if (call->site && writer->plain_sites)
        print_string(printer,
                     ", \"site\": ", innermost_frame(&writer->trace->stacks, call->site)->function);
    else if (call->site)
        print_field(printer, ", \"stack_id\": ", call->site);
}

/* ---- The tables ---- */

static size_t row_count(const Writer *writer, JsonTable table)
{
    const Trace *trace = writer->trace;
    const size_t counts[JSON_TABLES] = {trace->stacks.frames.count, trace->stacks.nodes.count,
                                        trace->thread_ends.count, trace->failed.count,
                                        writer->touched.count};
    return writer->plain_sites && table <= TABLE_NODES ? 0 : counts[table];
}

static size_t most_string_bytes(const char *text)
{
    return text ? LONGEST_ESCAPE * strlen(text) : 0;
}

static size_t most_row_bytes(const Writer *writer, Place place)
{
    const Trace *trace = writer->trace;
    if (place.table == TABLE_NODES)
        return sizeof "[4294967295, 4294967295], ";
    if (place.table == TABLE_TOUCHED)
        return sizeof "[4294967295, 4398046511104], ";
    if (place.table == TABLE_ENDS)
        return sizeof "{\"after\": 4294967295, \"thread\": 4294967295}, ";
    if (place.table == TABLE_FRAMES) {
        const StackFrame *frame = &trace->stacks.frames.items[place.row];
        return PRINTER_LINE + most_string_bytes(frame->function) + most_string_bytes(frame->file) +
               most_string_bytes(frame->module);
    }
    const FailedCall *failed = &trace->failed.items[place.row];
    const bool has_name = failed->call.site && writer->plain_sites;
    return PRINTER_LINE + most_string_bytes(trace_stored_id(trace, failed->id).text.at) +
           (has_name
                ? most_string_bytes(innermost_frame(&trace->stacks, failed->call.site)->function)
                : 0);
}

/* Returns the place after the part that starts here. After the last its table is JSON_TABLES. */
static Place end_of_part(const Writer *writer, Place place)
{
    size_t bytes = 0;
    for (; place.table < JSON_TABLES; place = (Place){.table = place.table + 1}) {
        for (; place.row < row_count(writer, place.table); place.row++) {
            const size_t more = most_row_bytes(writer, place);
            if (bytes > 0 && bytes + more > PART_BYTES)
                return place;
            bytes += more;
        }
    }
    return place;
}

static void print_frame(Printer *printer, const StackFrame *frame)
{
    char address[sizeof "0x" + 16];
    snprintf(address, sizeof address, "0x%" PRIx64, frame->address);
    const char *const members[][2] = {{"\"function\": ", frame->function},
                                      {"\"file\": ", frame->file},
                                      {"\"module\": ", frame->module},
                                      {"\"address\": ", frame->address ? address : NULL}};
    const char *comma = "";
    print_text(printer, "{");
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        if (members[i][1]) {
            print_text(printer, comma);
            print_string(printer, members[i][0], members[i][1]);
            comma = ", ";
        }
    }
    if (frame->line) {
        print_text(printer, comma);
        print_field(printer, "\"line\": ", frame->line);
    }
}

static void print_row(Writer *writer, Place place)
{
    const Trace *trace = writer->trace;
    Printer *printer = &writer->printer;
    if (place.table == TABLE_FRAMES) {
        print_frame(printer, &trace->stacks.frames.items[place.row]);
    } else if (place.table == TABLE_NODES) {
        print_field(printer, "[", trace->stacks.nodes.items[place.row].frame);
        print_field(printer, ", ", trace->stacks.nodes.items[place.row].caller);
    } else if (place.table == TABLE_TOUCHED) {
        const size_t index = writer->touched.items[place.row];
        print_field(printer, "[", index + 1);
        print_field(printer, ", ", (uint64_t)(trace->columns[COLUMN_TOUCHED][index] - 1) * 1024);
    } else if (place.table == TABLE_ENDS) {
        print_field(printer, "{\"after\": ", trace->thread_ends.items[place.row].op);
        print_field(printer, ", \"thread\": ", trace->thread_ends.items[place.row].thread);
    } else {
        const FailedCall *failed = &trace->failed.items[place.row];
        print_call(writer, &failed->call, failed->slot == NULL_SLOT ? NULL : &failed->id);
        print_field(printer, ", \"after\": ", failed->op);
    }
    print_text(printer, place.table == TABLE_NODES || place.table == TABLE_TOUCHED ? "]" : "}");
}

/* Adds the next part to the object that is open. */
static void print_part(Writer *writer)
{
    Printer *printer = &writer->printer;
    const char *comma = writer->is_lines ? ", " : ",\n";
    const Place end = end_of_part(writer, writer->next);
    for (Place at = writer->next; at.table <= end.table && at.table < JSON_TABLES;
         at = (Place){.table = at.table + 1}) {
        const size_t stop = at.table == end.table ? end.row : row_count(writer, at.table);
        if (at.row == stop)
            continue;
        printer_begin_line(printer);
        print_text(printer, comma);
        print_string(printer, "", json_table_key(at.table));
        for (const char *before = ": ["; at.row < stop; at.row++, before = comma) {
            printer_begin_line(printer);
            print_text(printer, before);
            print_row(writer, at);
        }
        print_text(printer, "]");
    }
    writer->next = end;
}

static void print_facts(Writer *writer)
{
    printer_begin_line(&writer->printer);
    if (writer->trace->recorded_resident)
        print_field(&writer->printer,
                    ", \"recorded_resident\": ", writer->trace->recorded_resident);
    if (writer->trace->addresses_fit_32_bits)
        print_text(&writer->printer, ", \"address_bits\": 32");
}

/* ---- The whole ---- */

static bool sites_are_plain(const Stacks *stacks)
{
    for (uint32_t stack = 1; stack <= stacks->nodes.count; stack++) {
        const StackFrame *frame = innermost_frame(stacks, stack);
        if (stacks->nodes.items[stack - 1].caller || !frame->function || !*frame->function ||
            frame->file || frame->module || frame->line || frame->address)
            return false;
    }
    return true;
}

static size_t count_parts(const Writer *writer)
{
    size_t parts = 0;
    for (Place place = {0}; place.table < JSON_TABLES; place = end_of_part(writer, place))
        parts++;
    return parts;
}

/* The last `carriers` operations before `end` each carry a part of the tables. */
static void print_ops(Writer *writer, size_t first, size_t end, size_t carriers)
{
    const Trace *trace = writer->trace;
    Printer *printer = &writer->printer;
    for (size_t i = first; i < end; i++) {
        Call call = trace_call(trace, i);
        if (call.time && i > 0 && call.time == trace->columns[COLUMN_TIME][i - 1])
            call.time = 0;
        printer_begin_line(printer);
        if (!writer->is_lines && i > 0)
            print_text(printer, ",\n");
        print_call(writer, &call, trace->ops[i].slot == NULL_SLOT ? NULL : &trace->ids[i]);
        if (end - i <= carriers) {
            print_part(writer);
            if (writer->is_lines && i + 1 == end)
                print_facts(writer);
        }
        print_text(printer, "}");
        if (writer->is_lines)
            print_text(printer, "\n");
    }
}

static void print_piece(FILE *out, const Trace *trace, WriteOptions *options, bool is_lines)
{
    Writer writer = {.trace = trace, .is_lines = is_lines, .printer.out = out};
    if (options->piece) {
        print_ops(&writer, options->written, options->written + options->piece, 0);
        printer_flush(&writer.printer);
        return;
    }
    for (uint32_t i = 0; trace->columns[COLUMN_TOUCHED] && i < trace->op_count; i++) {
        if (trace->columns[COLUMN_TOUCHED][i])
            PUSH(writer.touched, i);
    }
    writer.plain_sites = options->written == 0 && sites_are_plain(&trace->stacks);
    print_ops(&writer, options->written, trace->op_count, count_parts(&writer) - !is_lines);
    if (!is_lines) {
        printer_begin_line(&writer.printer);
        print_text(&writer.printer, "\n]");
        print_facts(&writer);
        print_part(&writer);
        print_text(&writer.printer, "}\n");
    }
    printer_flush(&writer.printer);
    free(writer.touched.items);
    if (writer.next.table < JSON_TABLES)
        PUSH(options->losses,
             must_format("the tables were cut short in \"%s\": there are too few operations to "
                         "carry them",
                         json_table_key(writer.next.table)));
}

static void print_opening(FILE *out, const Trace *trace)
{
    fputs("{\"version\": 1, ", out);
    if (trace->name) {
        fputs("\"name\": ", out);
        put_json_string(out, trace->name);
        fputs(", ", out);
    }
    if (trace->weight != WEIGHT_BOTH)
        fprintf(out, "\"weight\": %u, ", trace->weight);
    fputs("\"ops\": [\n", out);
}

void json_write(FILE *out, const Trace *trace, WriteOptions *options)
{
    if (options->written == 0)
        print_opening(out, trace);
    print_piece(out, trace, options, false);
}

void jsonl_write(FILE *out, const Trace *trace, WriteOptions *options)
{
    if (trace->name && !options->piece)
        PUSH(options->losses, must_copy("the trace's name was left out"));
    if (trace->weight != WEIGHT_BOTH && !options->piece)
        PUSH(options->losses, must_copy("the trace's weight was left out"));
    print_piece(out, trace, options, true);
}
