/* Results as JSON, one to a line, so that a saved baseline makes a readable diff. */
#include "sim/base/text.h"
#include "sim/report/blame.h"
#include "sim/report/report.h"
#include "sim/result/fields.h"

#include <inttypes.h>

static void write_member(FILE *out, const Field *field, const void *record, bool first)
{
    fprintf(out, "%s\"%s\": ", first ? "" : ", ", field->name);
    if (field_is_null(field, record))
        fputs("null", out);
    else
        field_write(out, field, record, put_json_string);
}

/* Writes the group that starts at `first`, or null if none of it was measured. Returns its end. */
static const Field *write_group(FILE *out, const Field *first, const void *record)
{
    const Field *end = first;
    bool measured = false;
    for (; end->group && strcmp(end->group, first->group) == 0; end++)
        measured |= !field_is_null(end, record);
    fprintf(out, ", \"%s\": %s", first->group, measured ? "{" : "null");
    for (const Field *field = first; measured && field < end; field++)
        write_member(out, field, record, field == first);
    fputs(measured ? "}" : "", out);
    return end;
}

static void write_members(FILE *out, const Field *fields, const void *record)
{
    for (const Field *field = fields; field->name;) {
        if (field->group) {
            field = write_group(out, field, record);
        } else {
            write_member(out, field, record, field == fields);
            field++;
        }
    }
}

static void write_block(FILE *out, const ViewBlock *block)
{
    fprintf(out, "{\"offset\": %" PRIu64 ", \"size\": %" PRIu64 ", \"free\": %s",
            block->seen.offset, block->seen.size, block->seen.free ? "true" : "false");
    if (!block->seen.free) {
        fputs(", \"id\": ", out);
        put_json_string(out, block->id);
        fprintf(out, ", \"requested\": %" PRIu64 ", \"line\": %" PRIu32, block->seen.requested,
                block->line);
    }
    putc('}', out);
}

static void write_steps_member(FILE *out, const History *history)
{
    fputs(", \"steps\": [", out);
    for (size_t i = 0; i < history->heap_views.count; i++) {
        const HeapView *heap_view = &history->heap_views.items[i];
        fprintf(out,
                "%s\n  {\"op\": %" PRIu64 ", \"line\": %" PRIu64 ", \"heap\": %" PRIu64
                ", \"blocks\": [",
                i ? "," : "", heap_view->op, heap_view->line, heap_view->heap);
        for (size_t j = 0; j < heap_view->block_count; j++) {
            fputs(j ? ", " : "", out);
            write_block(out, &history->blocks.items[heap_view->first_block + j]);
        }
        fputs("]}", out);
    }
    putc(']', out);
}

static void write_result(FILE *out, const Result *result, const Change *change,
                         const Findings *findings)
{
    putc('{', out);
    write_members(out, result_fields, result);
    if (change)
        fprintf(out, ", \"verdict\": \"%s\"", verdict_name(change->verdict));
    if (result->failure) {
        fputs(", \"failure\": {", out);
        write_members(out, failure_fields, result->failure);
        putc('}', out);
    }
    if (result->history.heap_views.count > 0)
        write_steps_member(out, &result->history);
    if (findings)
        write_blame_members(out, findings);
    putc('}', out);
}

static void write_document(FILE *out, const Results *results, const Comparison *comparison,
                           const FindingsList *list)
{
    fprintf(out, "{\"format\": %d, \"results\": [", RESULTS_FORMAT);
    for (size_t i = 0; i < results->count; i++) {
        fputs(i ? ",\n" : "\n", out);
        write_result(out, &results->items[i], comparison ? &comparison->changes.items[i] : NULL,
                     list ? &list->items[i] : NULL);
    }
    fputs("\n]", out);
    for (Verdict verdict = VERDICT_WORSE; comparison && verdict < VERDICTS; verdict++)
        fprintf(out, "%s\"%s\": %zu", verdict == VERDICT_WORSE ? ", \"comparison\": {" : ", ",
                verdict_name(verdict), comparison->counts[verdict]);
    if (comparison)
        fprintf(out, ", \"compared\": %zu}", comparison->compared);
    fputs("}\n", out);
}

void write_json(FILE *out, const Results *results, const Comparison *comparison)
{
    write_document(out, results, comparison, NULL);
}

void write_blame_json(FILE *out, const Results *results, const FindingsList *list)
{
    write_document(out, results, NULL, list);
}
