/* Which charts there are, and the data of each. The scripts in analysis/ describe the columns. */
#include "sim/chart/chart.h"

#include "sim/base/embed.h"
#include "sim/base/keymap.h"
#include "sim/base/text.h"
#include "sim/chart/palette.h"
#include "sim/io/output.h"
#include "sim/trace/format.h"

#include <ctype.h>
#include <inttypes.h>

EMBED(timeline_gp, "analysis/timeline.gp");
EMBED(usage_gp, "analysis/usage.gp");
EMBED(fragmentation_gp, "analysis/fragmentation.gp");
EMBED(resident_gp, "analysis/resident.gp");
EMBED(map_gp, "analysis/map.gp");
EMBED(free_sizes_gp, "analysis/free-sizes.gp");
EMBED(tradeoff_gp, "analysis/tradeoff.gp");
EMBED(utilization_gp, "analysis/utilization.gp");

enum { LONGEST_SLUG = 48, TRACES_PER_CHART = 40 };

/* The results that one chart shows. */
typedef struct {
    const Result *first;
    size_t count;
    const Palette *palette;
} Selection;

/* Returns whether there was anything to write. */
typedef bool DataWriter(FILE *out, Selection selection);

static void put_name_columns(FILE *out, const Result *result, const Palette *palette)
{
    put_name_column(out, result_key(result));
    put_allocator_columns(out, palette, result->allocator);
    fprintf(out, "\t%d\t%d", result->estimated, result->status != STATUS_OK);
}

static void end_row_with_names(FILE *out, const Result *result, const Palette *palette)
{
    put_name_columns(out, result, palette);
    putc('\n', out);
}

#define NAMES "\ttrace\tallocator\tcolor\tstyle\testimated\tfailed"
#define NAME_COLUMNS NAMES "\n"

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
    put_name_columns(out, result, palette);
    if (s->has_resident)
        fprintf(out, "\t%" PRIu64 "\n", s->resident);
    else
        fputs("\tNaN\n", out);
}

typedef enum { WITH_HEAP = 1, WITH_RESIDENT = 2 } SampleKinds;

static bool write_samples_of(FILE *out, Selection selection, unsigned kinds)
{
    size_t written = 0;
    fputs("op\tlive\tpadding\tmetadata\tfree\theap\tfree_blocks\tlargest_free\texternal" NAMES
          "\tresident\n",
          out);
    for (const Result *r = selection.first; r < selection.first + selection.count; r++) {
        const unsigned has = (owns_memory(r) ? 0U : WITH_HEAP) |
                             (isnan(r->figures.peak_resident) ? 0U : WITH_RESIDENT);
        if (!(has & kinds) || r->history.samples.count == 0)
            continue;
        fputs(written++ ? "\n\n" : "", out);
        for (size_t i = 0; i < r->history.samples.count; i++) {
            const Sample *sample = &r->history.samples.items[i];
            if (sample->has_resident || (kinds & WITH_HEAP))
                put_sample(out, r, sample, selection.palette);
        }
    }
    return written > 0;
}

static bool write_samples(FILE *out, Selection selection)
{
    return write_samples_of(out, selection, WITH_HEAP | WITH_RESIDENT);
}

static bool write_heap_samples(FILE *out, Selection selection)
{
    return write_samples_of(out, selection, WITH_HEAP);
}

static bool write_resident_samples(FILE *out, Selection selection)
{
    return write_samples_of(out, selection, WITH_RESIDENT);
}

/* An image needs evenly spaced columns, so each column shows the sample that is nearest in time. */
static bool write_map(FILE *out, Selection selection)
{
    const Result *result = selection.first;
    const History *history = &result->history;
    const size_t columns = history->map.count;
    if (columns == 0 || !result->free_sizes || result->free_sizes->map_bytes == 0)
        return false;
    const uint64_t ops = history->samples.items[columns - 1].op;
    fprintf(out, "ops\tbytes\tcolumns\trows" NAME_COLUMNS "%" PRIu64 "\t%" PRIu64 "\t%zu\t%d", ops,
            result->free_sizes->map_bytes, MAX(columns, 2), MAP_ROWS);
    end_row_with_names(out, result, selection.palette);
    fputs("\n\n", out);
    for (size_t column = 0, nearest = 0; column < MAX(columns, 2); column++) {
        const Sample *samples = history->samples.items;
        const double op = ((double)column + 0.5) * (double)ops / (double)MAX(columns, 2) + 0.5;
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

static bool write_free_sizes(FILE *out, Selection selection)
{
    const Result *result = selection.first;
    const FreeSizes *sizes = result->free_sizes;
    if (!sizes || isnan(result->figures.at_peak.free))
        return false;
    unsigned lowest = 4;
    unsigned highest = 10;
    for (unsigned i = 0; i < SIZE_CLASSES; i++) {
        lowest = sizes->blocks[i] ? MIN(lowest, i) : lowest;
        highest = sizes->blocks[i] ? MAX(highest, i) : highest;
    }
    fputs("log2_size\tblocks\tbytes" NAME_COLUMNS, out);
    for (unsigned i = lowest; i <= highest; i++) {
        fprintf(out, "%u\t%" PRIu64 "\t%" PRIu64, i, sizes->blocks[i], sizes->bytes[i]);
        end_row_with_names(out, result, selection.palette);
    }
    return true;
}

/* Names the first two of what the means leave out, and counts the rest. The caller frees it. */
static char *left_out_note(Selection selection)
{
    Strings notes = left_out_of_means(&(Results){(Result *)selection.first, selection.count, 0});
    TextStream text;
    FILE *out = text_open(&text);
    for (size_t i = 0; i < MIN(notes.count, 2); i++)
        fprintf(out, "%s%s", i ? ", " : "", notes.items[i]);
    if (notes.count > 2)
        fprintf(out, " and %zu more", notes.count - 2);
    fputs(notes.count == 0 ? "none" : "", out);
    strings_free(&notes);
    return text_close(&text);
}

static bool write_tradeoff(FILE *out, Selection selection)
{
    const Summaries *summaries = &selection.palette->allocators;
    size_t written = 0;
    char *left_out = left_out_note(selection);
    fputs("ops_per_second\tutilization\tceiling\ttraces\tallocator\tcolor\tstyle\tfailed\tleft_"
          "out\tresident_share\n",
          out);
    for (const Summary *s = summaries->items; s != END_OF(*summaries); s++) {
        if (s->speed_traces == 0)
            continue;
        fprintf(out, "%s%.0f\t%.6f\t%.6f\t%zu", written++ ? "\n\n" : "", s->ops_per_second,
                s->space_traces ? s->utilization : -1, s->space_traces ? s->ceiling : -1,
                s->speed_traces);
        put_allocator_columns(out, selection.palette, s->allocator);
        fprintf(out, "\t%zu", s->failed);
        put_name_column(out, left_out);
        fprintf(out, "\t%.6f\n", s->resident_share > 0 ? s->resident_share : 0);
    }
    free(left_out);
    return written > 0;
}

static bool same_trace(const Result *a, const Result *b)
{
    return strcmp(result_key(a), result_key(b)) == 0;
}

static bool write_utilization(FILE *out, Selection selection)
{
    const Summaries *summaries = &selection.palette->allocators;
    size_t series = 0;
    fputs("row\tutilization\tceiling" NAME_COLUMNS, out);
    for (size_t i = 0; i < summaries->count; i++) {
        size_t row = 0;
        size_t points = 0;
        for (const Result *r = selection.first; r < selection.first + selection.count; r++) {
            row += r > selection.first && !same_trace(r, r - 1);
            const double utilization = r->status == STATUS_OK ? r->figures.utilization : -1;
            if (!(fabs(utilization) > 0 && r->figures.ceiling > 0) ||
                strcmp(r->allocator, summaries->items[i].allocator) != 0)
                continue;
            fprintf(out, "%s%zu\t%.6f\t%.6f", points++ == 0 && series++ > 0 ? "\n\n" : "", row,
                    utilization, r->figures.ceiling);
            end_row_with_names(out, r, selection.palette);
        }
    }
    return series > 0;
}

/* ---- The list of charts ---- */

typedef struct {
    Charts charts;
    KeyMap names; /* how often each name has been used */
} ChartList;

static void append_slug(char *name, const char *text, size_t length)
{
    name += strlen(name);
    for (size_t i = 0; i < MIN(length, LONGEST_SLUG); i++)
        *name++ = (char)((unsigned char)text[i] < 128 &&
                                 (isalnum((unsigned char)text[i]) || (text[i] == '-' && i > 0))
                             ? text[i]
                             : '_');
    memcpy(name, ".", 2);
}

static char *unique_name(ChartList *list, const char *kind, const char *trace,
                         const char *allocator)
{
    char name[2 * LONGEST_SLUG + 32] = "";
    if (trace)
        append_slug(name, base_name(trace), stem_length(base_name(trace)));
    if (allocator)
        append_slug(name, base_name(allocator), strlen(base_name(allocator)));
    snprintf(name + strlen(name), sizeof name - strlen(name), "%s", kind);
    const uint64_t key = key_of_text(span_of(name));
    KeyEntry *uses = keymap_find(&list->names, key, NULL);
    if (uses)
        return must_format("%s-%" PRIu32, name, ++uses->value);
    keymap_add(&list->names, key, 1);
    return must_copy(name);
}

typedef enum { OF_ALL, OF_TRACE, OF_REPLAY } Scope;

static void add_chart(ChartList *list, const char *kind, Scope scope, const char *script,
                      DataWriter *write_data, Selection selection)
{
    TextStream text;
    const bool any = write_data(text_open(&text), selection);
    Chart chart = {.script = script, .data = text_close(&text)};
    if (!any) {
        free(chart.data);
        return;
    }
    chart.trace = scope == OF_ALL ? NULL : result_key(selection.first);
    chart.name = unique_name(list, kind, chart.trace,
                             scope == OF_REPLAY ? selection.first->allocator : NULL);
    PUSH(list->charts, chart);
}

/* Takes the results of the next `traces` traces off the front. */
static Selection take_traces(Selection *rest, size_t traces)
{
    Results left = {(Result *)rest->first, rest->count, 0};
    Selection taken = {rest->first, 0, rest->palette};
    for (size_t i = 0; i < traces; i++)
        taken.count += take_trace(&left).count;
    rest->first += taken.count;
    rest->count -= taken.count;
    return taken;
}

Charts charts_for(const Results *results)
{
    Palette palette = palette_for(results);
    const Selection all = {results->items, results->count, &palette};
    ChartList list = {0};
    add_chart(&list, "tradeoff", OF_ALL, tradeoff_gp, write_tradeoff, all);
    for (Selection rest = all; rest.count > 0;)
        add_chart(&list, "utilization", OF_ALL, utilization_gp, write_utilization,
                  take_traces(&rest, TRACES_PER_CHART));
    for (Selection rest = all; rest.count > 0;) {
        const Selection trace = take_traces(&rest, 1);
        add_chart(&list, "fragmentation", OF_TRACE, fragmentation_gp, write_heap_samples, trace);
        add_chart(&list, "resident", OF_TRACE, resident_gp, write_resident_samples, trace);
        for (size_t i = 0; i < trace.count; i++) {
            const Selection one = {&trace.first[i], 1, &palette};
            add_chart(&list, "usage", OF_REPLAY, usage_gp, write_heap_samples, one);
            add_chart(&list, "map", OF_REPLAY, map_gp, write_map, one);
            add_chart(&list, "free-sizes", OF_REPLAY, free_sizes_gp, write_free_sizes, one);
        }
    }
    keymap_free(&list.names);
    palette_free(&palette);
    return list.charts;
}

Charts timeline_for(const Results *results)
{
    Palette palette = palette_for(results);
    ChartList list = {0};
    add_chart(&list, "timeline", OF_ALL, timeline_gp, write_samples,
              (Selection){results->items, results->count, &palette});
    keymap_free(&list.names);
    palette_free(&palette);
    return list.charts;
}

void write_stats(FILE *out, const Results *results)
{
    Palette palette = palette_for(results);
    write_samples(out, (Selection){results->items, results->count, &palette});
    palette_free(&palette);
}

void charts_free(Charts *charts)
{
    for (size_t i = 0; i < charts->count; i++) {
        free(charts->items[i].name);
        free(charts->items[i].data);
        free(charts->items[i].image);
    }
    free(charts->items);
    *charts = (Charts){0};
}
