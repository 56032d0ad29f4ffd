/* Writes JSON and JSON Lines traces, one operation a line in both. */
#include "sim/base/text.h"
#include "sim/trace/formats/printer.h"
#include "sim/trace/formats/writers.h"

static void print_id(Printer *printer, BlockId id)
{
    if (id.kind == ID_TEXT) {
        printer_flush(printer);
        put_json_string(printer->out, id.text.at);
    } else if (id.kind == ID_ADDRESS) {
        print_text(printer, "\"");
        print_text(printer, show_id(id).text);
        print_text(printer, "\"");
    } else {
        if (id.kind == ID_NEGATIVE)
            print_text(printer, "-");
        print_number(printer, id.number);
    }
}

static inline void print_field(Printer *printer, const char *opening, uint64_t value)
{
    print_text(printer, opening);
    print_number(printer, value);
}

static void print_op(Printer *printer, const Trace *trace, size_t index)
{
    const Op *op = &trace->ops[index];
    const bool as_realloc = op->kind == OP_REALLOC || (op->via_realloc && op->size > 0);
    printer_begin_line(printer);
    if (as_realloc)
        print_text(printer, "{\"op\": \"realloc\", \"id\": ");
    else if (op->kind == OP_FREE)
        print_text(printer, "{\"op\": \"free\", \"id\": ");
    else if (op->kind == OP_CALLOC)
        print_text(printer, "{\"op\": \"calloc\", \"id\": ");
    else
        print_text(printer, "{\"op\": \"alloc\", \"id\": ");
    if (op->slot == NULL_SLOT)
        print_text(printer, "null");
    else
        print_id(printer, trace_id(trace, index));
    if (op->kind == OP_CALLOC) {
        const uint64_t count = trace_calloc_count(trace, index);
        print_field(printer, ", \"count\": ", count);
        print_field(printer, ", \"size\": ", op->size / count);
    } else if (op->kind != OP_FREE || as_realloc) {
        print_field(printer, ", \"size\": ", op->kind == OP_FREE ? 0 : op->size);
    }
    if (op->kind == OP_ALIGNED)
        print_field(printer, ", \"align\": ", UINT64_C(1) << op->align_log);
    if (op->thread)
        print_field(printer, ", \"thread\": ", op->thread);
    print_text(printer, "}");
}

static void print_ops(FILE *out, const Trace *trace, size_t from, size_t to, bool with_commas)
{
    Printer printer = {.out = out};
    for (size_t i = from; i < to; i++) {
        if (with_commas && i > 0)
            print_text(&printer, ",\n");
        print_op(&printer, trace, i);
        if (!with_commas)
            print_text(&printer, "\n");
    }
    printer_flush(&printer);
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

void json_write_ahead(FILE *out, const Trace *trace, size_t from, size_t to)
{
    if (from == 0)
        print_opening(out, trace);
    print_ops(out, trace, from, to, true);
}

void json_write(FILE *out, const Trace *trace, WriteOptions *options)
{
    json_write_ahead(out, trace, options->written, trace->op_count);
    fputs("\n]}\n", out);
}

void jsonl_write_ahead(FILE *out, const Trace *trace, size_t from, size_t to)
{
    print_ops(out, trace, from, to, false);
}

void jsonl_write(FILE *out, const Trace *trace, WriteOptions *options)
{
    if (trace->name)
        PUSH(options->losses, must_copy("the trace's name was left out"));
    if (trace->weight != WEIGHT_BOTH)
        PUSH(options->losses, must_copy("the trace's weight was left out"));
    jsonl_write_ahead(out, trace, options->written, trace->op_count);
}
