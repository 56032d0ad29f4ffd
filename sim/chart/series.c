/* The data of the charts that follow the heap over time. */
#include "sim/chart/columns.h"
#include "sim/chart/data.h"

#include <inttypes.h>

static void put_sample(FILE *out, const Result *result, const Sample *s, const Palette *palette)
{
    fprintf(out, "%" PRIu64 "\t%" PRIu64, s->op, s->live);
    if (owns_memory(result))
        fputs("\tNaN\tNaN\tNaN\tNaN\tNaN\tNaN\tNaN", out);
    else
        fprintf(out,
                "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64
                "\t%.6f",
                s->padding, s->metadata, s->free, s->heap, s->free_blocks, s->largest_free,
                external_fragmentation(s));
    put_name_columns(out, palette, result);
    if (s->has_resident)
        fprintf(out, "\t%" PRIu64, s->resident);
    else
        fputs("\tNaN", out);
    put_mark_columns(out, palette, result);
}

enum {
    WITH_HEAP = 1,
    WITH_RESIDENT = 2,
    WITH_EARLY_FAILURES = 4, /* a replay that failed before its first sample gets one of zeros */
};

static bool write_samples(FILE *out, Selection selection, unsigned wanted)
{
    size_t written = 0;
    bool any_samples = false;
    fputs(
        "op\tlive\tpadding\tmetadata\tfree\theap\tfree_blocks\tlargest_free\texternal" NAME_COLUMNS
        "\tresident" MARK_COLUMNS,
        out);
    for (const Result *r = selection.results.items; r != END_OF(selection.results); r++) {
        const unsigned has = (owns_memory(r) ? WITH_RESIDENT : WITH_HEAP) |
                             (isnan(r->figures.peak_resident) ? 0U : WITH_RESIDENT);
        const size_t count = r->history.samples.count;
        if (!(has & wanted) || (count == 0 && !(r->failure && (wanted & WITH_EARLY_FAILURES))))
            continue;
        fputs(written++ ? "\n\n" : "", out);
        any_samples |= count > 0;
        if (count == 0)
            put_sample(out, r, &(Sample){0}, selection.palette);
        for (const Sample *s = r->history.samples.items; s != END_OF(r->history.samples); s++) {
            if (s->has_resident || (wanted & WITH_HEAP))
                put_sample(out, r, s, selection.palette);
        }
    }
    return any_samples;
}

bool write_all_samples(FILE *out, Selection selection)
{
    return write_samples(out, selection, WITH_HEAP | WITH_RESIDENT);
}

bool write_timeline(FILE *out, Selection selection)
{
    return write_samples(out, selection, WITH_HEAP | WITH_RESIDENT | WITH_EARLY_FAILURES);
}

bool write_heap_samples(FILE *out, Selection selection)
{
    return write_samples(out, selection, WITH_HEAP | WITH_EARLY_FAILURES);
}

bool write_resident_samples(FILE *out, Selection selection)
{
    return write_samples(out, selection, WITH_RESIDENT | WITH_EARLY_FAILURES);
}
