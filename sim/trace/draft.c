#include "sim/trace/draft.h"

/* This many operations are written at a time, so that the caller is soon back at its own work. */
enum { PIECE = 4096 };

bool can_be_drafted(const Format *format, const char *path)
{
    return !is_stream(path) && !(format->write_header && compression_suffix(path));
}

static size_t unwritten(const Draft *draft)
{
    return draft->builder->trace->op_count - draft->options.piece.from;
}

/* A header is renewed only after its pieces, so it never counts an operation that is not there. */
static bool publish(Draft *draft, const char *path)
{
    TextStream text;
    FILE *out = text_open(&text);
    if (draft->format->write_header)
        draft->format->write_header(out, draft->builder->trace, &draft->options);
    char *header = text_close(&text);
    draft->failed = !output_publish(&draft->output, path, *header ? header : NULL, &draft->error);
    free(header);
    return !draft->failed;
}

#define FORGET_WRITTEN(rows, written)                                                              \
    do {                                                                                           \
        (rows).count -= (written);                                                                 \
        if ((written) > 0)                                                                         \
            memmove((rows).items, (rows).items + (written), (rows).count * sizeof *(rows).items);  \
        (written) = 0;                                                                             \
    } while (0)

/* Stacks are kept, since later calls use them again. Operations are dropped only once they are the
 * larger part, so that each is moved at most once on average. */
static void forget_written(Draft *draft)
{
    Trace *trace = draft->builder->trace;
    Piece *piece = &draft->options.piece;
    FORGET_WRITTEN(trace->thread_ends, piece->rows_written[TABLE_ENDS]);
    FORGET_WRITTEN(trace->failed, piece->rows_written[TABLE_FAILED]);
    FORGET_WRITTEN(trace->touched_rows, piece->rows_written[TABLE_TOUCHED]);
    FORGET_WRITTEN(trace->trims, piece->rows_written[TABLE_TRIMS]);
    piece->from = piece_end(trace, piece);
    if (piece->from >= piece->held_back) {
        builder_forget(draft->builder, piece->from);
        piece->from = 0;
    }
}

static int compare_touched(const void *a, const void *b)
{
    const uint64_t first = ((const TouchedRow *)a)->op;
    const uint64_t second = ((const TouchedRow *)b)->op;
    return (first > second) - (first < second);
}

static void plan_piece(Draft *draft, size_t count, bool has_tables)
{
    const TouchedRows *touched = &draft->builder->trace->touched_rows;
    draft->options.piece.held_back = unwritten(draft) - count;
    draft->options.piece.has_tables = has_tables;
    if (has_tables && touched->count > 0)
        qsort(touched->items, touched->count, sizeof *touched->items, compare_touched);
    builder_sum_up(draft->builder);
}

static bool write_piece(Draft *draft, size_t count, bool has_tables)
{
    if (!draft->failed && !draft->output.stream)
        draft->failed = !output_open_live(&draft->output, draft->likely_path, &draft->error);
    if (draft->failed)
        return false;
    plan_piece(draft, count, has_tables);
    draft->format->write(draft->output.stream, draft->builder->trace, &draft->options);
    forget_written(draft);
    return true;
}

/* Some operations are always held back, since the last ones may have to carry the tables. */
bool draft_continue(Draft *draft, size_t waiting)
{
    return unwritten(draft) >= PIECE + MAX(waiting, PIECE) && write_piece(draft, PIECE, false);
}

bool draft_has_news(const Draft *draft)
{
    return unwritten(draft) > 1;
}

void draft_publish(Draft *draft, const char *path)
{
    if (write_piece(draft, MIN(unwritten(draft) - 1, 2 * (size_t)PIECE), true))
        publish(draft, path);
}

bool draft_finish(Draft *draft, const char *path)
{
    if (!draft->output.stream && !draft->failed) {
        plan_piece(draft, unwritten(draft), true);
        return trace_save(draft->builder->trace, path, draft->format, &draft->options,
                          &draft->error);
    }
    if (write_piece(draft, unwritten(draft), true) && publish(draft, path))
        return output_commit(&draft->output, &draft->error);
    if (draft->output.stream)
        output_discard(&draft->output);
    return false;
}
