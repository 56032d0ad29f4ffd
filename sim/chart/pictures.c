/* The data of the charts that show the heap's blocks. */
#include "sim/chart/columns.h"
#include "sim/chart/data.h"

#include <inttypes.h>

enum { FEWEST_MAP_COLUMNS = 150 };

/* An image needs evenly spaced columns, so each column shows the sample that is nearest in time.
 * A browser blurs an image that it stretches, so a short trace has each sample in several columns.
 */
bool write_map(FILE *out, Selection selection)
{
    const Result *result = selection.results.items;
    const History *history = &result->history;
    const size_t columns = history->map.count;
    if (columns == 0 || !result->free_sizes || result->free_sizes->map_bytes == 0)
        return false;
    const uint64_t ops = history->samples.items[columns - 1].op;
    const size_t drawn = columns * ((FEWEST_MAP_COLUMNS + columns - 1) / columns);
    fprintf(out,
            "ops\tbytes\tcolumns\trows" NAME_COLUMNS "\tpeak_op\tpeak_heap" MARK_COLUMNS "%" PRIu64
            "\t%" PRIu64 "\t%zu\t%d",
            ops, result->free_sizes->map_bytes, drawn, MAP_ROWS);
    put_name_columns(out, selection.palette, result);
    const Sample *peak = history->samples.items;
    for (const Sample *sample = peak; sample != END_OF(history->samples); sample++)
        peak = sample->heap > peak->heap ? sample : peak;
    fprintf(out, "\t%" PRIu64 "\t%" PRIu64, peak->op, peak->heap);
    put_mark_columns(out, selection.palette, result);
    fputs("\n\n", out);
    for (size_t column = 0, nearest = 0; column < drawn; column++) {
        const Sample *samples = history->samples.items;
        const double op = ((double)column + 0.5) * (double)ops / (double)drawn + 0.5;
        while (nearest + 1 < columns &&
               (double)(samples[nearest].op + samples[nearest + 1].op) / 2 < op)
            nearest++;
        for (size_t row = 0; row < MAP_ROWS; row++) {
            const int used = history->map.items[nearest].rows[row];
            fprintf(out, "%d%c", used == MAP_OUTSIDE ? -1 : used, row + 1 < MAP_ROWS ? '\t' : '\n');
        }
    }
    return true;
}

bool write_free_sizes(FILE *out, Selection selection)
{
    const Result *result = selection.results.items;
    const FreeSizes *sizes = result->free_sizes;
    if (!sizes || isnan(result->figures.at_peak.free))
        return false;
    unsigned lowest = 4;
    unsigned highest = 10;
    for (unsigned i = 0; i < SIZE_CLASSES; i++) {
        lowest = sizes->blocks[i] ? MIN(lowest, i) : lowest;
        highest = sizes->blocks[i] ? MAX(highest, i) : highest;
    }
    fputs("log2_size\tblocks\tbytes" NAME_COLUMNS MARK_COLUMNS, out);
    for (unsigned i = lowest; i <= highest; i++) {
        fprintf(out, "%u\t%" PRIu64 "\t%" PRIu64, i, sizes->blocks[i], sizes->bytes[i]);
        put_name_columns(out, selection.palette, result);
        put_mark_columns(out, selection.palette, result);
    }
    return true;
}

static void put_slice_edge(FILE *out, uint64_t offset, const HeapSlice *slice, size_t replay)
{
    const double percent = 100.0 / (double)MAX(slice->size, 1);
    const double usable = (double)MAX(slice->usable, slice->live);
    fprintf(out, "%" PRIu64 "\t%.1f\t%.1f\t%.1f\t%.1f\t%" PRIu64 "\t%zu\n", offset,
            (double)slice->live * percent, (usable - (double)slice->live) * percent,
            fmax((double)slice->size - usable - (double)slice->free, 0) * percent,
            (double)slice->free * percent, slice->free_blocks, replay);
}

/* Returns the bytes that the slices cover. */
static uint64_t sliced_bytes(const History *history)
{
    uint64_t bytes = 0;
    for (const HeapSlice *s = history->slices.items; s != END_OF(history->slices); s++)
        bytes += s->size;
    return bytes;
}

/* The first part has a line for each replay. The second has two for each slice, one at either edge.
 */
bool write_slices(FILE *out, Selection selection)
{
    const Results *results = &selection.results;
    bool any_slices = false;
    fputs("op\tbytes\theap\tlive\tfree\tfree_blocks\tlargest_free\tuntouched" NAME_COLUMNS
              MARK_COLUMNS,
          out);
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        const Sample *s = &r->history.moment;
        if (owns_memory(r))
            continue;
        any_slices |= r->history.slices.count > 0;
        fprintf(out,
                "%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64
                "\t%" PRIu64,
                s->op, sliced_bytes(&r->history), s->heap, s->live, s->free, s->free_blocks,
                s->largest_free);
        fprintf(out, "\t%" PRIu64, extent_of(s) - MIN(sliced_bytes(&r->history), extent_of(s)));
        put_name_columns(out, selection.palette, r);
        put_mark_columns(out, selection.palette, r);
    }
    fputs("\n\noffset\tlive\tpadding\tmetadata\tfree\tfree_blocks\treplay\n", out);
    size_t replay = 0;
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        uint64_t offset = 0;
        replay += !owns_memory(r);
        for (const HeapSlice *s = r->history.slices.items; s != END_OF(r->history.slices); s++) {
            put_slice_edge(out, offset, s, replay);
            put_slice_edge(out, offset += s->size, s, replay);
        }
    }
    return any_slices;
}
