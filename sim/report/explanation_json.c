/* The members that `explain` adds to each result. */
#include "sim/report/explanation.h"
#include "sim/report/report.h"
#include "sim/result/shares.h"

static void write_sizes(JsonWriter *json, const Study *study, bool of_system)
{
    emit_list(json, "sizes");
    for (const SizeCost *cost = study->sizes.items;
         study->footprints.count > 0 && cost != END_OF(study->sizes); cost++) {
        emit_object(json, NULL);
        emit_count(json, "size", cost->size);
        emit_count(json, "blocks", cost->blocks);
        emit_count(json, of_system ? "usable" : "takes", cost->takes);
        emit_count(json, of_system ? "padding" : "overhead", cost->overhead);
        emit_end(json);
    }
    emit_end(json);
}

static void write_growths(JsonWriter *json, const Study *study)
{
    emit_list(json, "growing_requests");
    for (const GrowingRequests *group = study->growths.items; group != END_OF(study->growths);
         group++) {
        emit_object(json, NULL);
        emit_text(json, "cause", cause_name(group->sum.cause));
        emit_count(json, "smallest", group->smallest);
        emit_count(json, "largest", group->largest);
        emit_count(json, "requests", group->sum.requests);
        emit_count(json, "bytes", group->sum.bytes);
        emit_bool(json, "sampled", group->is_sampled);
        emit_count(json, "op", group->sum.op);
        emit_count(json, "line", group->line);
        emit_count(json, "free", group->sum.free);
        emit_count(json, "largest_hole", group->sum.largest_hole);
        emit_end(json);
    }
    emit_end(json);
}

static void write_spots(JsonWriter *json, const char *key, const HotSpots *spots)
{
    emit_list(json, key);
    for (const HotSpot *spot = spots->items; spot != END_OF(*spots); spot++) {
        emit_object(json, NULL);
        emit_text(json, "name", spot->name);
        emit_whole(json, "instructions", spot->instructions);
        emit_end(json);
    }
    emit_end(json);
}

static void write_profile(JsonWriter *json, const Explanation *explanation)
{
    emit_object(json, "profile");
    emit_count(json, "ops", explanation->profiled.op_count);
    emit_whole(json, "instructions", explanation->profile.instructions);
    emit_whole(json, "with_size_classes",
               explanation->model_instructions > 0 ? explanation->model_instructions : NAN);
    write_spots(json, "functions", &explanation->profile.functions);
    write_spots(json, "lines", &explanation->profile.lines);
    emit_end(json);
}

static void write_members(JsonWriter *json, const void *context, size_t index)
{
    const Explanations *all = context;
    const Explanation *explanation = &all->items[index % all->count];
    const Study *study = &explanation->studies.items[index / all->count];
    if (!study->is_made)
        return;
    write_sizes(json, study, owns_memory(&all->results->items[index]));
    write_growths(json, study);
    emit_count(json, "realloc_moves", study->costs.moves);
    emit_count(json, "realloc_copied", study->costs.copied);
    if (all->with_time) {
        emit_bool(json, "malloc_cost_grows", cost_grows(&study->costs, false));
        emit_bool(json, "free_cost_grows", cost_grows(&study->costs, true));
    }
    emit_object(json, "gains");
    for (DesignChange change = 0; change < CHANGES; change++) {
        if (fabs(study->gains[change]) >= 0.00005)
            fprintf(emit_value(json, change_name(change)), "%.4f", study->gains[change]);
    }
    emit_end(json);
    if (index / all->count == explanation->slowest && explanation->profile.instructions > 0)
        write_profile(json, explanation);
}

void write_explanations_json(FILE *out, const Explanations *all)
{
    write_extended_json(out, all->results, write_members, all);
}
