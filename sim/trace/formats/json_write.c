/* Writes JSON and JSON Lines traces, one operation a line in both.
 *
 * A reader that knows only the operations must be able to pass over the rest. So no line of JSON
 * Lines is anything but an operation, and no value is longer than INPUT_LONGEST_PIECE. The tables
 * are therefore cut into parts, which ride on the last operations. In JSON the last part, which is
 * mostly the only one, stands in the document instead.
 *
 * A recording also has the tables so far, and its facts so far, on the last operation of some of
 * its pieces. It can then be read wherever it breaks off. */
#include "sim/base/text.h"
#include "sim/trace/format.h"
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
    bool plain_sites; /* each stack is only a name, and is written as the "site" that it was */
    Piece *piece;
    TouchedRows touched;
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
                                        trace->thread_ends.count,   trace->failed.count,
                                        writer->touched.count,      trace->trims.count};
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
    if (place.table == TABLE_TOUCHED || place.table == TABLE_TRIMS)
        return sizeof "[4294967295, 18446744073709551615], ";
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

/* Returns the place of a table's first row that is not written yet. */
static Place next_in(const Writer *writer, JsonTable table)
{
    return (Place){table, table < JSON_TABLES ? writer->piece->rows_written[table] : 0};
}

/* Returns the place after the part that starts here. After the last its table is JSON_TABLES. */
static Place end_of_part(const Writer *writer, Place place)
{
    size_t bytes = 0;
    for (; place.table < JSON_TABLES; place = next_in(writer, place.table + 1)) {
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
        print_field(printer, "[", writer->touched.items[place.row].op);
        print_field(printer, ", ", writer->touched.items[place.row].bytes);
    } else if (place.table == TABLE_TRIMS) {
        print_field(printer, "[", trace->trims.items[place.row].op);
        print_field(printer, ", ", trace->trims.items[place.row].pad);
    } else if (place.table == TABLE_ENDS) {
        print_field(printer, "{\"after\": ", trace->thread_ends.items[place.row].op);
        print_field(printer, ", \"thread\": ", trace->thread_ends.items[place.row].thread);
    } else {
        const FailedCall *failed = &trace->failed.items[place.row];
        print_call(writer, &failed->call, failed->slot == NULL_SLOT ? NULL : &failed->id);
        print_field(printer, ", \"after\": ", failed->op);
    }
    print_text(printer, place.table == TABLE_NODES || place.table >= TABLE_TOUCHED ? "]" : "}");
}

/* Adds the next part to the object that is open. */
static void print_part(Writer *writer)
{
    Printer *printer = &writer->printer;
    const char *comma = writer->is_lines ? ", " : ",\n";
    const Place end = end_of_part(writer, next_in(writer, 0));
    for (Place at = next_in(writer, 0); at.table <= end.table && at.table < JSON_TABLES;
         at = next_in(writer, at.table + 1)) {
        const size_t stop = at.table == end.table ? end.row : row_count(writer, at.table);
        if (at.row >= stop)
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
        writer->piece->rows_written[at.table] = stop;
    }
}

static void print_facts(Writer *writer)
{
    const Recorded *recorded = &writer->trace->recorded;
    Printer *printer = &writer->printer;
    printer_begin_line(printer);
    if (recorded->growth)
        print_field(printer, ", \"recorded_resident\": ", recorded->growth);
    if (writer->trace->addresses_fit_32_bits)
        print_text(printer, ", \"address_bits\": 32");
    if (recorded->ended != ENDED_UNKNOWN) {
        printer_flush(printer);
        recorded_write(&(JsonWriter){.out = printer->out, .needs_comma = true}, recorded);
    }
}

/* ---- The whole ---- */

static size_t count_parts(const Writer *writer)
{
    size_t parts = 0;
    for (Place place = next_in(writer, 0); place.table < JSON_TABLES;
         place = end_of_part(writer, place))
        parts++;
    return parts;
}

/* This comes first in a recording, so that a reader knows one that is cut short. */
static const char recording_mark[] = ", \"recorded_by\": \"mmsim\"";

/* The piece's last `carriers` operations each carry a part of the tables. */
static void print_ops(Writer *writer, size_t carriers, bool with_facts)
{
    const Trace *trace = writer->trace;
    Printer *printer = &writer->printer;
    Piece *piece = writer->piece;
    const size_t end = piece_end(trace, piece);
    for (size_t i = piece->from; i < end; i++) {
        const bool is_first = trace->forgotten + i == 0;
        Call call = trace_call(trace, i);
        const uint32_t time = call.time;
        call.time = time == piece->time ? 0 : time;
        piece->time = time;
        printer_begin_line(printer);
        if (!writer->is_lines && !is_first)
            print_text(printer, ",\n");
        print_call(writer, &call, trace->ops[i].slot == NULL_SLOT ? NULL : &trace->ids[i]);
        if (is_first && writer->is_lines && trace->recorded.ended != ENDED_UNKNOWN)
            print_text(printer, recording_mark);
        if (end - i <= carriers)
            print_part(writer);
        if (with_facts && i + 1 == end)
            print_facts(writer);
        print_text(printer, "}");
        if (writer->is_lines)
            print_text(printer, "\n");
    }
}

static void print_piece(FILE *out, const Trace *trace, WriteOptions *options, bool is_lines)
{
    Piece *piece = &options->piece;
    Writer writer = {trace, is_lines, .piece = piece, .printer.out = out};
    const bool has_tables = piece->has_tables || piece->held_back == 0;
    const bool ends_document = piece->held_back == 0 && !is_lines;
    for (size_t i = 0; has_tables && i < trace->touched_rows.count; i++)
        PUSH(writer.touched, trace->touched_rows.items[i]);
    for (size_t i = 0; trace->columns[COLUMN_TOUCHED] && i < trace->op_count; i++) {
        const uint64_t kibibytes = trace->columns[COLUMN_TOUCHED][i];
        if (kibibytes)
            PUSH(writer.touched, (TouchedRow){i + 1, (kibibytes - 1) * 1024});
    }
    writer.plain_sites = is_whole_trace(trace, piece) && stacks_are_names(&trace->stacks);
    print_ops(&writer, has_tables ? count_parts(&writer) - ends_document : 0,
              has_tables && !ends_document);
    if (ends_document) {
        printer_begin_line(&writer.printer);
        print_text(&writer.printer, "\n]");
        print_facts(&writer);
        print_part(&writer);
        print_text(&writer.printer, "}\n");
    }
    printer_flush(&writer.printer);
    for (JsonTable table = 0; piece->held_back == 0 && table < JSON_TABLES; table++)
        add_loss(options, piece->rows_written[table] < row_count(&writer, table), NULL,
                 "the tables were cut short: there are too few operations to carry them");
    free(writer.touched.items);
}

static void print_opening(FILE *out, const Trace *trace)
{
    fputs("{\"version\": 1", out);
    if (trace->name) {
        fputs(", \"name\": ", out);
        put_json_string(out, trace->name);
    }
    if (trace->weight != WEIGHT_BOTH)
        fprintf(out, ", \"weight\": %u", trace->weight);
    if (trace->recorded.ended != ENDED_UNKNOWN)
        fputs(recording_mark, out);
    fputs(", \"ops\": [\n", out);
}

void json_write(FILE *out, const Trace *trace, WriteOptions *options)
{
    if (is_first_piece(trace, &options->piece))
        print_opening(out, trace);
    print_piece(out, trace, options, false);
}

void jsonl_write(FILE *out, const Trace *trace, WriteOptions *options)
{
    add_loss(options, trace->name != NULL, NULL, "the trace's name was left out");
    add_loss(options, trace->weight != WEIGHT_BOTH, NULL, "the trace's weight was left out");
    print_piece(out, trace, options, true);
}
