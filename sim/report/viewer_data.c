/* Writes the data for analysis/report.js. To keep it small, a frame reuses the first `head` and the
 * last `tail` blocks of the frame before it, and lists only the `middle` ones between them. */
#include "sim/base/text.h"
#include "sim/report/html.h"

#include <inttypes.h>

static bool same_block(const FrameBlock *a, const FrameBlock *b)
{
    return a->seen.offset == b->seen.offset && a->seen.size == b->seen.size &&
           a->seen.requested == b->seen.requested && a->seen.count == b->seen.count &&
           a->line == b->line && a->seen.free == b->seen.free && strcmp(a->id, b->id) == 0;
}

static void write_block(FILE *out, const FrameBlock *block)
{
    fprintf(out, "[%" PRIu64 ",%" PRIu64 ",%" PRIu32, block->seen.offset, block->seen.size,
            block->seen.count);
    if (!block->seen.free)
        fprintf(out, ",%" PRIu64, block->seen.requested);
    if (!block->seen.free && block->seen.count == 1) {
        fprintf(out, ",%" PRIu32 ",", block->line);
        put_json_string(out, block->id);
    }
    putc(']', out);
}

static void write_frame(FILE *out, const FrameBlock *blocks, const Frame *frame,
                        const Frame *before)
{
    const size_t common = MIN(frame->block_count, before->block_count);
    const size_t end = frame->first_block + frame->block_count;
    const size_t end_before = before->first_block + before->block_count;
    size_t head = 0;
    size_t tail = 0;
    while (head < common &&
           same_block(&blocks[frame->first_block + head], &blocks[before->first_block + head]))
        head++;
    while (head + tail < common &&
           same_block(&blocks[end - 1 - tail], &blocks[end_before - 1 - tail]))
        tail++;
    fprintf(out,
            "{\"op\":%" PRIu64 ",\"line\":%" PRIu64 ",\"heap\":%" PRIu64 ",\"live\":%" PRIu64
            ",\"head\":%zu,\"tail\":%zu,\"call\":",
            frame->op, frame->line, frame->heap, frame->live, head, tail);
    put_json_string(out, frame->call);
    fputs(",\"middle\":[", out);
    for (size_t i = frame->first_block + head; i < end - tail; i++) {
        fputs(i > frame->first_block + head ? "," : "", out);
        write_block(out, &blocks[i]);
    }
    fputs("]}", out);
}

void write_viewer_data(FILE *out, const Results *results)
{
    size_t written = 0;
    putc('[', out);
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        const History *history = &r->history;
        if (history->frames.count == 0)
            continue;
        fputs(written++ ? ",\n{\"trace\":" : "{\"trace\":", out);
        put_json_string(out, r->trace);
        fputs(",\"allocator\":", out);
        put_json_string(out, r->allocator);
        fprintf(out, ",\"ops\":%" PRIu64 ",\"estimated\":%s,\"frames\":[", r->ops,
                r->estimated ? "true" : "false");
        for (size_t i = 0; i < history->frames.count; i++) {
            fputs(i ? ",\n" : "", out);
            write_frame(out, history->blocks.items, &history->frames.items[i],
                        i ? &history->frames.items[i - 1] : &(Frame){0});
        }
        fputs("]}", out);
    }
    putc(']', out);
}
