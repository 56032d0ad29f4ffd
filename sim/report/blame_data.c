/* The findings of `blame` for programs: JSON, CSV and folded stacks. */
#include "sim/base/text.h"
#include "sim/report/blame.h"

#include <inttypes.h>

static void write_saving(JsonWriter *json, const Findings *findings, Saving saving)
{
    emit_whole(json, "saving", saving.bytes);
    if (findings->moment_kind == MOMENT_FAILURE && !isnan(saving.bytes))
        emit_bool(json, "serves", saving.serves);
    else
        emit_null(json, "serves");
}

static void open_site(JsonWriter *json, const char *site)
{
    emit_line(json, 2);
    emit_object(json, NULL);
    emit_text(json, "site", site);
}

static void write_sites(JsonWriter *json, const Findings *findings)
{
    emit_list(json, "sites");
    for (const BlamedSite *site = findings->sites.items; site != END_OF(findings->sites); site++) {
        open_site(json, site->name);
        emit_count(json, "blocks", site->blocks);
        emit_count(json, "live", site->live);
        emit_count(json, "pinned", site->pinned);
        write_saving(json, findings, site->saving);
        emit_list(json, "stack");
        for (size_t frame = 0; frame < site->stack.count; frame++)
            emit_text(json, NULL, site->stack.items[frame]);
        emit_end(json);
        emit_end(json);
    }
    emit_end(json);
    if (findings->joint_count == 0) {
        emit_null(json, "together");
        return;
    }
    emit_object(json, "together");
    emit_count(json, "sites", findings->joint_count);
    write_saving(json, findings, findings->joint);
    emit_end(json);
}

static void write_trend(JsonWriter *json, const Trend *trend)
{
    emit_text(json, "trend", trend_name(trend->kind));
    if (trend->too_short) {
        emit_null(json, "growth");
        return;
    }
    emit_object(json, "growth");
    fprintf(emit_value(json, "live_per_op"), "%.6g", trend->live_rate);
    fprintf(emit_value(json, "pinned_per_op"), "%.6g", trend->pinned_rate);
    fprintf(emit_value(json, "waste_per_op"), "%.6g", trend->waste_rate);
    emit_whole(json, "recorded_ops_per_second", trend->ops_per_second);
    emit_whole(json, "estimated_ops_left", trend->ops_left);
    emit_list(json, "sites");
    for (size_t i = 0; i < trend->growing.count; i++) {
        open_site(json, trend->growing.items[i].site);
        fprintf(emit_value(json, "live_per_op"), "%.6g", trend->growing.items[i].rate);
        emit_end(json);
    }
    emit_end(json);
    emit_end(json);
}

static void write_blockers(JsonWriter *json, const Findings *findings)
{
    emit_list(json, "blockers");
    for (size_t i = 0; i < findings->blockers.count; i++) {
        const Blocker *block = &findings->blockers.items[i];
        open_site(json, block->site);
        emit_text(json, "id", block->id);
        emit_count(json, "size", block->size);
        emit_count(json, "line", block->line);
        emit_count(json, "age", block->age);
        emit_end(json);
    }
    emit_end(json);
}

void write_blame_members(JsonWriter *json, const Findings *findings)
{
    const CensusTotals *moment = &findings->moment;
    if (!findings->found) {
        emit_null(json, "moment");
        emit_null(json, "sites");
        emit_null(json, "trend");
        return;
    }
    emit_object(json, "moment");
    emit_text(json, "kind", moment_name(findings->moment_kind));
    emit_count(json, "op", moment->op + (findings->moment_kind == MOMENT_FAILURE));
    emit_count(json, "line", findings->moment_line);
    emit_count(json, "heap", moment->heap);
    emit_count(json, "live", moment->live);
    emit_count(json, "free", moment->free);
    emit_count(json, "pinned", moment->pinned);
    emit_bool(json, "estimated", findings->estimated);
    emit_end(json);
    write_sites(json, findings);
    emit_whole(json, "trim_saving", findings->trim_saving);
    write_trend(json, &findings->trend);
    write_blockers(json, findings);
    char *advice = blame_words(put_blame_advice, findings);
    emit_text(json, "advice", advice);
    free(advice);
}

void write_blame_csv(FILE *out, const FindingsList *list)
{
    fputs("trace,allocator,op,site,blocks,live,pinned,saving,trend\n", out);
    for (const Findings *findings = list->items; findings != END_OF(*list); findings++) {
        for (const BlamedSite *site = findings->sites.items; site != END_OF(findings->sites);
             site++) {
            put_csv_field(out, findings->trace);
            putc(',', out);
            put_csv_field(out, findings->allocator);
            fprintf(out, ",%" PRIu64 ",",
                    findings->moment.op + (findings->moment_kind == MOMENT_FAILURE));
            put_csv_field(out, site->name);
            fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",", site->blocks, site->live,
                    site->pinned);
            if (!isnan(site->saving.bytes))
                fprintf(out, "%.0f", site->saving.bytes);
            fprintf(out, ",%s\n", trend_name(findings->trend.kind));
        }
    }
}

size_t write_folded(FILE *out, const Findings *findings, bool of_live)
{
    size_t lines = 0;
    for (const PinningStack *stack = findings->stacks.items; stack != END_OF(findings->stacks);
         stack++) {
        const uint64_t bytes = of_live ? stack->live : stack->pinned;
        if (bytes == 0)
            continue;
        for (size_t i = stack->frames.count; i-- > 0;) {
            char *name = printable(stack->frames.items[i]);
            for (char *at = name;
                 (at = strchr(at, ';'));) /* The format has no way to escape one. */
                *at = ':';
            fprintf(out, "%s%c", name, i ? ';' : ' ');
            free(name);
        }
        fprintf(out, "%" PRIu64 "\n", bytes);
        lines++;
    }
    return lines;
}
