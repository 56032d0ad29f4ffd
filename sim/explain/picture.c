#include "sim/explain/picture.h"

#include "sim/base/units.h"
#include "sim/explain/phrases.h"

#include <stdio.h>

enum { COLUMNS = 48, BYTES_PER_COLUMN = 4, WIDTH = COLUMNS * BYTES_PER_COLUMN, MOST_BARS = 8 };

typedef struct {
    const Scene *scene;
    Failure *failure;
    uint64_t start; /* the address of the first column */
} Picture;

static void draw_bar(const Picture *picture, uint64_t address, uint64_t size, char ink,
                     const char *caption)
{
    char bar[COLUMNS + 1] = "";
    const int64_t start = (int64_t)(address - picture->start);
    const int64_t end = MIN(start, INT64_MAX / 2) + (int64_t)MIN(size, INT64_MAX / 4);
    for (int64_t at = 0; at < WIDTH; at += BYTES_PER_COLUMN)
        bar[at / BYTES_PER_COLUMN] = (char)(at < end && start < at + BYTES_PER_COLUMN ? ink : ' ');
    if (end <= 0)
        bar[0] = '<';
    if (start >= WIDTH)
        bar[COLUMNS - 1] = '>';
    Failure *failure = picture->failure;
    const size_t length = strlen(failure->detail);
    snprintf(failure->detail + length, sizeof failure->detail - length, "|%s| %s\n", bar, caption);
}

static void draw_block(const Picture *picture, BlockFact block, char ink)
{
    const Trace *trace = picture->scene->trace;
    char caption[2 * sizeof(Phrase) + 8];
    snprintf(caption, sizeof caption, "%s at %s", describe_block(trace, block).text,
             describe_place(picture->scene, block.address).text);
    draw_bar(picture, block.address, requested_size(trace, block), ink, caption);
}

bool draw_heap(const Scene *scene, Failure *failure, uint64_t spot, const char *remark,
               BlockFact highlighted)
{
    const Fault *fault = scene->fault;
    if (fault->heap.base ? !is_near_heap(scene, spot) : !spot)
        return false;
    const Picture picture = {scene, failure, spot - spot % BYTES_PER_COLUMN - WIDTH / 2};
    char caption[sizeof(Phrase) + 80];
    snprintf(caption, sizeof caption, "the heap of %s bytes; a column is %d bytes",
             show_count(fault->heap.size).text, BYTES_PER_COLUMN);
    if (fault->heap.base)
        draw_bar(&picture, fault->heap.base, fault->heap.size, '.', caption);
    const uint64_t end = picture.start + WIDTH;
    for (uint64_t from = picture.start, bars = 0; bars < MOST_BARS && from < end; bars++) {
        const BlockFact block = block_in_range(scene, from, end - from, (BlockFact){0});
        if (!block.op)
            break;
        draw_block(&picture, block, '#');
        from = block.address + MAX(requested_size(scene->trace, block), 1);
    }
    if (highlighted.op)
        draw_block(&picture, highlighted, '=');
    snprintf(caption, sizeof caption, "%s: %s", describe_place(scene, spot).text, remark);
    draw_bar(&picture, spot, 1, '^', caption);
    return true;
}
