/* Which charts there are, and what their files are called. */
#include "sim/chart/chart.h"

#include "sim/base/embed.h"
#include "sim/base/keymap.h"
#include "sim/base/text.h"
#include "sim/chart/data.h"
#include "sim/io/output.h"
#include "sim/trace/format.h"

#include <inttypes.h>
#include <wctype.h>

EMBED(timeline_gp, "analysis/timeline.gp");
EMBED(usage_gp, "analysis/usage.gp");
EMBED(fragmentation_gp, "analysis/fragmentation.gp");
EMBED(resident_gp, "analysis/resident.gp");
EMBED(heap_gp, "analysis/heap.gp");
EMBED(map_gp, "analysis/map.gp");
EMBED(free_sizes_gp, "analysis/free-sizes.gp");
EMBED(waste_gp, "analysis/waste.gp");
EMBED(tradeoff_gp, "analysis/tradeoff.gp");
EMBED(utilization_gp, "analysis/utilization.gp");

enum { LONGEST_SLUG = 48, TRACES_PER_CHART = 40 };

typedef struct {
    Charts charts;
    KeyMap names; /* how often each name has been used */
} ChartList;

static void append_slug(char *name, const char *text, size_t length)
{
    name += strlen(name);
    const char *end = name + LONGEST_SLUG;
    for (Span rest = {text, text + length}; !span_empty(rest);) {
        const size_t bytes = MAX(utf8_length(rest), 1);
        wchar_t letter = 0;
        const bool is_kept = (mbtowc(&letter, rest.at, bytes) > 0 && iswalnum((wint_t)letter)) ||
                             (*rest.at == '-' && rest.at > text);
        if (name + (is_kept ? bytes : 1) > end)
            break;
        name = mempcpy(name, is_kept ? rest.at : "_", is_kept ? bytes : 1);
        rest.at += bytes;
    }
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
    chart.trace = scope == OF_ALL ? NULL : result_key(selection.results.items);
    chart.name = unique_name(list, kind, chart.trace,
                             scope == OF_REPLAY ? selection.results.items->allocator : NULL);
    PUSH(list->charts, chart);
}

/* The timeline of such allocators has only their resident bytes to show. */
static bool all_own_memory(const Results *results)
{
    bool all = true;
    for (size_t i = 0; i < results->count; i++)
        all &= owns_memory(&results->items[i]);
    return all;
}

static void add_trace_charts(ChartList *list, Selection trace)
{
    add_chart(list, "heap", OF_TRACE, heap_gp, write_slices, trace);
    add_chart(list, "timeline", OF_TRACE, timeline_gp, write_timeline, trace);
    add_chart(list, "fragmentation", OF_TRACE, fragmentation_gp, write_heap_samples, trace);
    const size_t before = list->charts.count;
    add_chart(list, "resident", OF_TRACE, resident_gp, write_resident_samples, trace);
    if (list->charts.count > before)
        list->charts.items[before].is_repeat = all_own_memory(&trace.results);
    for (size_t i = 0; i < trace.results.count; i++) {
        const Selection one = {{&trace.results.items[i], 1, 0}, trace.palette};
        add_chart(list, "usage", OF_REPLAY, usage_gp, write_heap_samples, one);
        add_chart(list, "map", OF_REPLAY, map_gp, write_map, one);
        add_chart(list, "free-sizes", OF_REPLAY, free_sizes_gp, write_free_sizes, one);
    }
}

Charts charts_for(const Results *results)
{
    Palette palette = palette_for(results);
    ChartList list = {0};
    add_chart(&list, "tradeoff", OF_ALL, tradeoff_gp, write_tradeoff,
              (Selection){*results, &palette});
    add_chart(&list, "waste", OF_ALL, waste_gp, write_waste, (Selection){*results, &palette});
    for (Results rest = *results; rest.count > 0;) {
        Selection some = {{.items = rest.items}, &palette};
        for (size_t i = 0; i < TRACES_PER_CHART; i++)
            some.results.count += take_trace(&rest).count;
        add_chart(&list, "utilization", OF_ALL, utilization_gp, write_utilization, some);
    }
    for (Results rest = *results; rest.count > 0;)
        add_trace_charts(&list, (Selection){take_trace(&rest), &palette});
    keymap_free(&list.names);
    palette_free(&palette);
    return list.charts;
}

static Charts one_chart(const char *kind, const char *script, DataWriter *write_data,
                        const Results *results)
{
    Palette palette = palette_for(results);
    ChartList list = {0};
    add_chart(&list, kind, OF_ALL, script, write_data, (Selection){*results, &palette});
    keymap_free(&list.names);
    palette_free(&palette);
    return list.charts;
}

Charts timeline_for(const Results *results)
{
    return one_chart("timeline", timeline_gp, write_timeline, results);
}

Charts waste_chart_for(const Results *results)
{
    return one_chart("waste", waste_gp, write_waste, results);
}

void write_stats(FILE *out, const Results *results)
{
    Palette palette = palette_for(results);
    write_all_samples(out, (Selection){*results, &palette});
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
