/* Writes the data of the heap viewer: one packed JSON object for each trace. The types in
 * analysis/report/frames.js describe it.
 *
 * It is laid out to compress well. Like values stand together in columns, most columns hold the
 * step from the value before, and what the trace says of a block is given once for all allocators.
 */
#include "sim/base/text.h"
#include "sim/io/json_writer.h"
#include "sim/io/output.h"
#include "sim/report/html_links.h"
#include "sim/report/html_parts.h"
#include "sim/report/packed.h"
#include "sim/result/names.h"

#include <inttypes.h>

/* A JSON list that is being written. */
typedef struct {
    JsonWriter *json;
    uint64_t last;
} Column;

static Column open_column(JsonWriter *json, const char *key)
{
    emit_list(json, key);
    return (Column){.json = json};
}

static void put_text(Column *column, const char *text)
{
    emit_text(column->json, NULL, text);
}

/* A difference that has wrapped around is written as a negative number. */
static void put_number(Column *column, uint64_t value)
{
    fprintf(emit_value(column->json, NULL), "%" PRId64, (int64_t)value);
}

static void put_step(Column *column, uint64_t value)
{
    put_number(column, value - column->last);
    column->last = value;
}

/* Writes a column with one value for each `item` of a vector. */
#define COLUMN(key, vector, put, value)                                                            \
    do {                                                                                           \
        Column column = open_column(json, key);                                                    \
        for (__auto_type item = (vector).items; item != END_OF(vector); item++)                    \
            put(&column, value);                                                                   \
        emit_end(json);                                                                            \
    } while (0)

/* ---- The requests: the calls that returned the blocks in the heap views ---- */

typedef struct {
    const ViewBlock *block;
    const char *site; /* NULL if it is not known */
} Request;

typedef VECTOR(Request) Requests;

static int compare_requests(const void *a, const void *b)
{
    const size_t first = ((const Request *)a)->block->seen.op;
    const size_t second = ((const Request *)b)->block->seen.op;
    return (first > second) - (first < second);
}

static Requests requests_of(const Results *trace)
{
    Requests all = {0};
    for (const Result *r = trace->items; r != END_OF(*trace); r++) {
        const History *history = &r->history;
        for (const ViewBlock *b = history->blocks.items; b != END_OF(history->blocks); b++) {
            if (b->seen.op)
                PUSH(all, (Request){b, b->site ? history->sites.items[b->site - 1] : NULL});
        }
    }
    if (all.count > 0)
        qsort(all.items, all.count, sizeof(Request), compare_requests);
    size_t distinct = 0;
    for (size_t i = 0; i < all.count; i++) {
        if (distinct == 0 || compare_requests(&all.items[i], &all.items[distinct - 1]) != 0)
            all.items[distinct++] = all.items[i];
    }
    all.count = distinct;
    return all;
}

static const Request *request_of(const Requests *requests, const ViewBlock *block)
{
    const Request key = {block, NULL};
    return bsearch(&key, requests->items, requests->count, sizeof key, compare_requests);
}

/* An id that is a plain number is written as a step from the last such id. */
static void put_id(Column *column, const char *id)
{
    const size_t length = strlen(id);
    if (length > 0 && length < 15 && strspn(id, "0123456789") == length &&
        (*id != '0' || length == 1))
        put_step(column, strtoull(id, NULL, 10));
    else
        put_text(column, id);
}

/* A site is written by name where it first appears, and after that by its number from 1. */
static void write_sites(JsonWriter *json, const Requests *requests)
{
    KeyMap numbers = {0};
    Column column = open_column(json, "site");
    for (const Request *r = requests->items; r != END_OF(*requests); r++) {
        const uint64_t key = r->site ? key_of_text(span_of(r->site)) : 0;
        const KeyEntry *known = keymap_find(&numbers, key, NULL);
        if (known || !r->site) {
            put_number(&column, known ? known->value : 0);
        } else {
            keymap_add(&numbers, key, (uint32_t)numbers.count + 1);
            put_text(&column, r->site);
        }
    }
    emit_end(json);
    keymap_free(&numbers);
}

static void write_requests(JsonWriter *json, const Requests *requests)
{
    emit_object(json, "requests");
    COLUMN("op", *requests, put_step, item->block->seen.op);
    COLUMN("lineLead", *requests, put_step, item->block->line - (uint64_t)item->block->seen.op);
    COLUMN("size", *requests, put_number, item->block->seen.requested);
    COLUMN("thread", *requests, put_number, item->block->thread);
    COLUMN("id", *requests, put_id, item->block->id);
    write_sites(json, requests);
    emit_end(json);
}

/* ---- The replays ---- */

typedef enum { BLOCK_FREE, BLOCK_LIVE, BLOCK_GROUP } BlockKind;

/* A block in use that belongs to no request, such as one in a cache, is a group of one. */
static BlockKind kind_of(const ViewBlock *block)
{
    return block->seen.op                               ? BLOCK_LIVE
           : block->seen.free && block->seen.count == 1 ? BLOCK_FREE
                                                        : BLOCK_GROUP;
}

static void write_columns_by_kind(JsonWriter *json, const History *history,
                                  const Requests *requests)
{
    const ViewBlock *first = history->blocks.items;
    const ViewBlock *end = END_OF(history->blocks);
    Column column = open_column(json, "request");
    for (const ViewBlock *b = first; b != end; b++) {
        if (kind_of(b) == BLOCK_LIVE)
            put_step(&column, (uint64_t)(request_of(requests, b) - requests->items));
    }
    emit_end(json);
    column = open_column(json, "padding");
    for (const ViewBlock *b = first; b != end; b++) {
        if (kind_of(b) == BLOCK_LIVE)
            put_number(&column, b->seen.size - request_of(requests, b)->block->seen.requested);
    }
    emit_end(json);
    column = open_column(json, "freeSize");
    for (const ViewBlock *b = first; b != end; b++) {
        if (kind_of(b) == BLOCK_FREE)
            put_number(&column, b->seen.size);
    }
    emit_end(json);
    column = open_column(json, "groups");
    for (const ViewBlock *b = first; b != end; b++) {
        const SeenBlock *seen = &b->seen;
        if (kind_of(b) == BLOCK_GROUP)
            fprintf(emit_value(json, NULL),
                    "[%" PRIu64 ",%" PRIu32 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 "]", seen->size,
                    seen->count, seen->requested, seen->used_bytes, seen->free_bytes);
    }
    emit_end(json);
}

static void write_history(JsonWriter *json, const Result *result, const Requests *requests)
{
    const History *history = &result->history;
    emit_object(json, "samples");
    COLUMN("op", history->samples, put_step, item->op);
    COLUMN("live", history->samples, put_step, item->live);
    COLUMN("size", history->samples, put_step, owns_memory(result) ? item->resident : item->heap);
    emit_end(json);
    emit_object(json, "frames");
    COLUMN("op", history->heap_views, put_step, item->op);
    COLUMN("lineLead", history->heap_views, put_step, item->line - item->op);
    COLUMN("heap", history->heap_views, put_step, item->heap);
    COLUMN("live", history->heap_views, put_step, item->live);
    COLUMN("beyondHeap", history->heap_views, put_step, item->extent - item->heap);
    COLUMN("free", history->heap_views, put_step, item->free);
    COLUMN("call", history->heap_views, put_text, item->call);
    COLUMN("changes", history->heap_views, put_number, item->block_count);
    emit_end(json);
    emit_object(json, "changes");
    COLUMN("kept", history->blocks, put_number, item->seen.kept);
    COLUMN("dropped", history->blocks, put_number, item->seen.dropped);
    COLUMN("gap", history->blocks, put_number, item->seen.gap);
    COLUMN("kind", history->blocks, put_number, kind_of(item));
    write_columns_by_kind(json, history, requests);
    emit_end(json);
}

static void write_ranking(JsonWriter *json, const Findings *findings)
{
    enum { MOST_COLOURS = 6 };
    emit_object(json, "ranking");
    emit_count(json, "op", findings->moment.op);
    emit_list(json, "sites");
    for (size_t i = 0; i < MIN(findings->sites.count, MOST_COLOURS); i++)
        emit_text(json, NULL, findings->sites.items[i].name);
    emit_end(json);
    emit_end(json);
}

static void write_replay(JsonWriter *json, const Result *result, const Requests *requests,
                         const ShortNames *names, const Findings *findings)
{
    char *allocator = printable(short_allocator(names, result->allocator));
    emit_object(json, NULL);
    emit_text(json, "allocator", allocator);
    free(allocator);
    if (findings)
        write_ranking(json, findings);
    emit_whole(json, "leastHeap", least_heap(result));
    emit_bool(json, "estimated", result->estimated);
    emit_bool(json, "system", owns_memory(result));
    emit_bool(json, "threaded", follows_threads(result));
    emit_text(json, "status", status_name(result->status));
    if (result->failure) {
        emit_object(json, "failure");
        emit_whole(json, "op", fmax(result->failure->op, 0));
        emit_text(json, "message", result->failure->message);
        emit_list(json, "suspects");
        for (size_t i = 0; i < result->failure->suspect_count; i++)
            emit_count(json, NULL, result->failure->suspects[i]);
        emit_end(json);
        emit_end(json);
    }
    write_history(json, result, requests);
    emit_end(json);
}

/* The caller frees the text. */
static char *trace_json(const Results *trace, const ShortNames *names, const FindingsList *rankings)
{
    TextStream text;
    JsonWriter *json = &(JsonWriter){.out = text_open(&text), .is_tight = true};
    Requests requests = requests_of(trace);
    emit_object(json, NULL);
    emit_count(json, "ops", trace->items->ops);
    write_requests(json, &requests);
    emit_list(json, "replays");
    for (const Result *r = trace->items; r != END_OF(*trace); r++)
        write_replay(json, r, &requests, names, findings_for(rankings, r->trace, r->allocator));
    emit_end(json);
    emit_end(json);
    free(requests.items);
    return text_close(&text);
}

void write_viewer_data(FILE *out, const Page *page)
{
    ShortNames names = short_names_for(page->results);
    for (Results rest = *page->results; rest.count > 0;) {
        const Results trace = take_trace(&rest);
        bool has_samples = false;
        for (const Result *r = trace.items; r != END_OF(trace); r++)
            has_samples |= is_in_viewer(r);
        if (!has_samples)
            continue;
        fprintf(out, "<script type=\"application/gzip\" class=\"frames%s\" data-trace=\"",
                results_all_ok(&trace) ? "" : " failed");
        put_markup(out, short_trace(&names, result_key(trace.items)));
        fputs("\">", out);
        char *json = trace_json(&trace, &names, &page->findings);
        put_packed(out, json);
        free(json);
        fputs("</script>\n", out);
    }
    short_names_free(&names);
}
