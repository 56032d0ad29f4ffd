/* The heap after each operation, as a student would draw it:
 *
 *   3. free of block "A" (line 4): heap 336, live 200
 *      | 16: free 104 | 136: [B] 200 | 352: free 672 | */
#include "sim/base/text.h"
#include "sim/report/report.h"

#include <inttypes.h>

enum { LINE_WIDTH = 96 };

static void write_blocks(FILE *out, const ViewBlock *blocks, size_t count)
{
    size_t width = 0;
    fputs(count ? "    |" : "    (no blocks)", out);
    for (size_t i = 0; i < count; i++) {
        const ViewBlock *block = &blocks[i];
        char box[96];
        if (block->seen.free)
            snprintf(box, sizeof box, " %" PRIu64 ": free %" PRIu64 " |", block->seen.offset,
                     block->seen.size);
        else
            snprintf(box, sizeof box, " %" PRIu64 ": [%s] %" PRIu64 " |", block->seen.offset,
                     block->id, block->seen.size);
        if (width > 0 && width + strlen(box) > LINE_WIDTH) {
            fputs("\n    |", out);
            width = 0;
        }
        put_printable(out, box);
        width += strlen(box);
    }
    putc('\n', out);
}

void write_steps(FILE *out, const Result *result)
{
    const History *history = &result->history;
    if (history->heap_views.count == 0)
        return;
    put_printable(out, result->allocator);
    put_name(out, " on ", result->trace, "; ");
    fprintf(out, "each box is | offset: [id] usable bytes |%s\n\n",
            result->estimated ? ", estimated from the gaps between payloads" : "");
    for (const HeapView *heap_view = history->heap_views.items;
         heap_view != END_OF(history->heap_views); heap_view++) {
        fprintf(out, "%2" PRIu64 ". ", heap_view->op);
        put_printable(out, heap_view->call);
        fprintf(out, " (line %" PRIu64 "): heap %" PRIu64 ", live %" PRIu64 "\n", heap_view->line,
                heap_view->heap, heap_view->live);
        write_blocks(out,
                     heap_view->block_count ? &history->blocks.items[heap_view->first_block] : NULL,
                     heap_view->block_count);
    }
    putc('\n', out);
}
