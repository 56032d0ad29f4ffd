/* Writes a trace as a table with a header. A column is left out if no operation can have a value
 * for it. */
#include "sim/base/text.h"
#include "sim/trace/format.h"
#include "sim/trace/formats/printer.h"

static void print_cell(Printer *printer, bool has_column, bool has_value, uint64_t number)
{
    print_text(printer, has_column ? "," : "");
    if (has_column && has_value)
        print_number(printer, number);
}

void csv_write(FILE *out, const Trace *trace, WriteOptions *options)
{
    const Piece *piece = &options->piece;
    const bool in_pieces = !is_whole_trace(trace, piece);
    bool has_kind[OP_KINDS] = {[OP_CALLOC] = in_pieces, [OP_ALIGNED] = in_pieces};
    bool renumbers = false; /* A cell cannot tell the name "1" from the number. */
    for (size_t i = piece->from; i < piece_end(trace, piece); i++) {
        has_kind[trace->ops[i].kind] = true;
        renumbers |= trace->ops[i].slot != NULL_SLOT && trace->ids[i] >= POOLED_ID;
    }
    const bool has_threads = trace->columns[COLUMN_THREAD] != NULL;
    const bool has_times = trace->columns[COLUMN_TIME] != NULL;
    const bool has_sites = trace->columns[COLUMN_SITE] && stacks_are_names(&trace->stacks);
    add_loss(options, renumbers, NULL, "the ids were replaced by numbers from 0");
    add_loss(options, trace->columns[COLUMN_SITE] && !has_sites, NULL,
             "the call stacks were left out");
    add_lost_extras(trace, options);
    if (is_first_piece(trace, piece))
        fprintf(out, "op,id,size%s%s%s%s%s%s\n", has_kind[OP_CALLOC] ? ",count" : "",
                has_kind[OP_ALIGNED] ? ",align" : "", trace->is_test ? ",may_fail,no_memory" : "",
                has_threads ? ",thread" : "", has_times ? ",time_ms" : "",
                has_sites ? ",site" : "");
    uint32_t *ids = must_alloc(renumbers ? trace->slot_count : 0, sizeof *ids);
    uint32_t next_id = 0;
    Printer printer = {.out = out};
    for (size_t i = piece->from; i < piece_end(trace, piece); i++) {
        const Op *op = &trace->ops[i];
        const Call call = trace_call(trace, i);
        const bool is_free = op->kind == OP_FREE;
        const bool as_realloc = op->kind == OP_REALLOC || (op->via_realloc && call.size > 0);
        if (renumbers && op_creates(op))
            ids[op->slot] = next_id++;
        printer_begin_line(&printer);
        print_text(&printer, as_realloc              ? "realloc"
                             : is_free               ? "free"
                             : op->kind == OP_CALLOC ? "calloc"
                                                     : "alloc");
        print_cell(&printer, true, op->slot != NULL_SLOT,
                   renumbers ? ids[op->slot] : trace->ids[i]);
        print_cell(&printer, true, as_realloc || !is_free, is_free ? 0 : call.element_size);
        print_cell(&printer, has_kind[OP_CALLOC], op->kind == OP_CALLOC, call.count);
        print_cell(&printer, has_kind[OP_ALIGNED], op->kind == OP_ALIGNED, call.align);
        print_cell(&printer, trace->is_test, op->terms & MAY_FAIL, 1);
        print_cell(&printer, trace->is_test, op->terms & NO_MEMORY, 1);
        print_cell(&printer, has_threads, call.thread > 0, call.thread);
        print_cell(&printer, has_times, call.time > 0, call.time - 1);
        print_cell(&printer, has_sites, false, 0);
        if (has_sites && call.site) {
            printer_flush(&printer);
            put_csv_field(out, innermost_frame(&trace->stacks, call.site)->function);
        }
        print_text(&printer, "\n");
    }
    printer_flush(&printer);
    free(ids);
}
