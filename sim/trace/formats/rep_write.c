/* Writes .rep files that the lab's drivers accept: a true header, and ids counted from 0. */
#include "sim/base/units.h"
#include "sim/trace/format.h"
#include "sim/trace/formats/printer.h"

typedef struct {
    uint64_t by_kind[OP_KINDS];
    uint64_t null_frees;
    uint64_t empty; /* requests for 0 bytes */
    uint64_t huge;  /* requests for 2 GiB or more */
    bool renumbered;
    bool threaded;
} Counts;

static Counts count_ops(const Trace *trace, Piece *piece)
{
    Counts counts = {0};
    for (size_t i = piece->from; i < piece_end(trace, piece); i++) {
        const Op *op = &trace->ops[i];
        counts.by_kind[op->kind]++;
        counts.null_frees += op->slot == NULL_SLOT;
        counts.threaded |= trace_column(trace, COLUMN_THREAD, i) > 1;
        counts.huge += op->kind != OP_FREE && op->size > INT32_MAX;
        if (op_creates(op)) {
            counts.empty += op->size == 0;
            counts.renumbered |= trace->ids[i] != piece->blocks++;
        }
    }
    return counts;
}

static void list_losses(const Trace *trace, const Counts *counts, WriteOptions *options)
{
    add_loss(options, counts->by_kind[OP_CALLOC], "calloc", "written as 'a', without the zeroing");
    add_loss(options, counts->by_kind[OP_ALIGNED], "aligned allocation",
             "written without the alignment");
    if (options->lab == 2002 || options->lab == 2016)
        add_loss(options, counts->null_frees, "free", "of NULL left out for that lab's driver");
    else if (options->lab == 0)
        add_loss(options, counts->null_frees, "free",
                 "of NULL kept as 'f -1', which only the 2013 driver reads; see --lab");
    add_loss(options, counts->empty, "request",
             "for 0 bytes kept, although a lab's driver may refuse such a request");
    if (options->lab != 2016)
        add_loss(options, counts->huge, "size",
                 "of 2 GiB or more kept, which only the 2016 driver reads");
    add_loss(options, counts->renumbered, NULL, "the ids were replaced by numbers from 0");
    add_loss(options, counts->threaded, NULL, "the thread numbers were left out");
    add_loss(options, trace->columns[COLUMN_TIME] != NULL, NULL, "the times were left out");
    add_loss(options, trace->columns[COLUMN_SITE] != NULL, NULL, "the call sites were left out");
    add_loss(options, trace->is_test, NULL, "\"may_fail\" and \"no_memory\" were left out");
    add_lost_extras(trace, options);
}

/* The 2002 driver compares a resized block's bytes, as signed chars, with the low byte of its id.
 * Where that byte is 128 or more it blames any allocator for a realloc, so we can skip such ids. */
static uint32_t id_for(uint64_t nth, bool avoid_high)
{
    return (uint32_t)(avoid_high ? nth / 128 * 256 + nth % 128 : nth);
}

/* The 2013 header with a last number of 0 is one that the drivers of all generations accept.
 * Blanks at its end bring it up to `length`. */
static void print_header(FILE *out, const Trace *trace, const WriteOptions *options, uint64_t ops,
                         bool avoid_high, int length)
{
    const int lab = options->lab;
    const uint64_t blocks = options->piece.blocks;
    const uint64_t first =
        lab == 2002 ? MIN(MAX(trace->peak_live, 4096), INT32_MAX) : trace->weight;
    const uint64_t ids = blocks ? id_for(blocks - 1, avoid_high) + UINT64_C(1) : 0;
    const uint64_t last = lab == 2002 ? trace->weight : lab == 2016 ? trace->peak_live : 0;
    length -=
        fprintf(out, "%" PRIu64 "\n%" PRIu64 "\n%" PRIu64 "\n%" PRIu64, first, ids, ops, last);
    fprintf(out, "%*s\n", MAX(length, 0), "");
}

/* Only a recording is written in pieces. It frees no NULL, and a later piece may have a realloc. */
void rep_write_header(FILE *out, const Trace *trace, const WriteOptions *options)
{
    enum { LONGEST_HEADER = 56 };
    print_header(out, trace, options, trace->forgotten + piece_end(trace, &options->piece),
                 options->lab == 2002, LONGEST_HEADER);
}

void rep_write(FILE *out, const Trace *trace, WriteOptions *options)
{
    Piece *piece = &options->piece;
    uint64_t next_id = piece->blocks;
    Counts counts = count_ops(trace, piece);
    const bool is_whole = is_whole_trace(trace, piece);
    const bool null_frees = options->lab != 2002 && options->lab != 2016;
    const bool avoid_high = options->lab == 2002 && (counts.by_kind[OP_REALLOC] > 0 || !is_whole);
    const bool renumbers = counts.renumbered;
    counts.renumbered |= avoid_high && piece->blocks > 128;
    list_losses(trace, &counts, options);
    if (is_whole)
        print_header(out, trace, options, trace->op_count - (null_frees ? 0 : counts.null_frees),
                     avoid_high, 0);
    else if (is_first_piece(trace, piece))
        rep_write_header(out, trace, options);
    uint32_t *ids = must_alloc(renumbers ? trace->slot_count : 0, sizeof *ids);
    Printer printer = {.out = out};
    for (size_t i = piece->from; i < piece_end(trace, piece); i++) {
        const Op *op = &trace->ops[i];
        printer_begin_line(&printer);
        if (op->slot == NULL_SLOT) {
            print_text(&printer, null_frees ? "f -1\n" : "");
            continue;
        }
        if (renumbers && op_creates(op))
            ids[op->slot] = (uint32_t)next_id++;
        /* The oldest driver takes a realloc to 0 for a failure. */
        const bool as_realloc = op->kind == OP_REALLOC || (op->via_realloc && options->lab == 2013);
        print_text(&printer, as_realloc ? "r " : op->kind == OP_FREE ? "f " : "a ");
        print_number(&printer, id_for(renumbers ? ids[op->slot] : trace->ids[i], avoid_high));
        if (as_realloc || op->kind != OP_FREE)
            print_field(&printer, " ", op->kind == OP_FREE ? 0 : op->size);
        print_text(&printer, "\n");
    }
    printer_flush(&printer);
    free(ids);
}
