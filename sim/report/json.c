/* Results as JSON, one to a line, so that a saved baseline makes a readable diff. */
#include "sim/base/text.h"
#include "sim/report/blame.h"
#include "sim/report/report.h"
#include "sim/result/fields.h"

static void write_member(JsonWriter *json, const Field *field, const void *record)
{
    if (field_is_null(field, record))
        emit_null(json, field->name);
    else
        field_write(emit_value(json, field->name), field, record, put_json_string);
}

/* Writes the group that starts at `first`, or null if none of it was measured. Returns its end. */
static const Field *write_group(JsonWriter *json, const Field *first, const void *record)
{
    const Field *end = first;
    bool measured = false;
    for (; end->group && strcmp(end->group, first->group) == 0; end++)
        measured |= !field_is_null(end, record);
    if (!measured) {
        emit_null(json, first->group);
        return end;
    }
    emit_object(json, first->group);
    for (const Field *field = first; field < end; field++)
        write_member(json, field, record);
    emit_end(json);
    return end;
}

static void write_members(JsonWriter *json, const Field *field, const void *record)
{
    while (field->name) {
        if (field->group)
            field = write_group(json, field, record);
        else
            write_member(json, field++, record);
    }
}

static void write_block(JsonWriter *json, const ViewBlock *block)
{
    emit_object(json, NULL);
    emit_count(json, "offset", block->seen.offset);
    emit_count(json, "size", block->seen.size);
    emit_bool(json, "free", block->seen.free);
    if (!block->seen.free) {
        emit_text(json, "id", block->id);
        emit_count(json, "requested", block->seen.requested);
        emit_count(json, "line", block->line);
    }
    emit_end(json);
}

static void write_steps_member(JsonWriter *json, const History *history)
{
    emit_list(json, "steps");
    for (const HeapView *view = history->heap_views.items; view != END_OF(history->heap_views);
         view++) {
        emit_line(json, 2);
        emit_object(json, NULL);
        emit_count(json, "op", view->op);
        emit_count(json, "line", view->line);
        emit_count(json, "heap", view->heap);
        emit_list(json, "blocks");
        for (size_t i = 0; i < view->block_count; i++)
            write_block(json, &history->blocks.items[view->first_block + i]);
        emit_end(json);
        emit_end(json);
    }
    emit_end(json);
}

/* Leaves the result's object open. */
static void write_result(JsonWriter *json, const Result *result, const Change *change)
{
    emit_line(json, 0);
    emit_object(json, NULL);
    write_members(json, result_fields, result);
    if (change)
        emit_text(json, "verdict", verdict_name(change->verdict));
    if (result->failure) {
        emit_object(json, "failure");
        write_members(json, failure_fields, result->failure);
        emit_end(json);
    }
    if (result->history.heap_views.count > 0)
        write_steps_member(json, &result->history);
}

static void write_document(FILE *out, const Results *results, const Comparison *comparison,
                           MoreMembers *more, const void *context)
{
    JsonWriter *json = &(JsonWriter){.out = out};
    emit_object(json, NULL);
    emit_count(json, "format", RESULTS_FORMAT);
    emit_list(json, "results");
    for (size_t i = 0; i < results->count; i++) {
        write_result(json, &results->items[i], comparison ? &comparison->changes.items[i] : NULL);
        if (more)
            more(json, context, i);
        emit_end(json);
    }
    emit_line(json, 0);
    emit_end(json);
    if (comparison) {
        emit_object(json, "comparison");
        for (Verdict verdict = VERDICT_WORSE; verdict < VERDICTS; verdict++)
            emit_count(json, verdict_name(verdict), comparison->counts[verdict]);
        emit_count(json, "compared", comparison->compared);
        emit_end(json);
    }
    emit_end(json);
    putc('\n', out);
}

void write_json(FILE *out, const Results *results, const Comparison *comparison)
{
    write_document(out, results, comparison, NULL, NULL);
}

void write_extended_json(FILE *out, const Results *results, MoreMembers *more, const void *context)
{
    write_document(out, results, NULL, more, context);
}

static void add_findings(JsonWriter *json, const void *list, size_t index)
{
    write_blame_members(json, &((const FindingsList *)list)->items[index]);
}

void write_blame_json(FILE *out, const Results *results, const FindingsList *list)
{
    write_extended_json(out, results, add_findings, list);
}
