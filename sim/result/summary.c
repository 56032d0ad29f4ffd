#include "sim/result/summary.h"

#include "sim/base/hash.h"
#include "sim/base/keymap.h"

/* What a summary needs to know of a replay. */
enum { HAS_PASSED, HAS_UTILIZATION, HAS_SPEED, HAS_RESIDENT, PROPERTIES };

typedef struct {
    const char *name;
    const char *failed_on; /* the first allocator that failed here and passed elsewhere, or NULL */
    size_t failures;       /* of such allocators */
    size_t having[PROPERTIES]; /* how many of its replays have each property */
    const Result *first_timed; /* of a trace */
    bool timed_apart; /* some of its speeds are from different runs, or from an old release */
} Tally;

/* The tallies of all traces, or of all allocators, in order of first appearance. */
typedef struct {
    VECTOR(Tally) list;
    KeyMap places;
} Tallies;

typedef struct {
    Tallies traces;
    Tallies allocators;
    size_t allocators_having[PROPERTIES]; /* how many have each property on some trace */
    bool *repeated; /* for each result: whether an earlier one has its trace and allocator */
} Coverage;

static Tally *tally_for(Tallies *tallies, const char *name)
{
    const uint64_t key = key_of_text(span_of(name));
    if (!keymap_find(&tallies->places, key, NULL)) {
        PUSH(tallies->list, (Tally){.name = name});
        keymap_add(&tallies->places, key, (uint32_t)tallies->list.count);
    }
    return &tallies->list.items[keymap_find(&tallies->places, key, NULL)->value - 1];
}

/* Speeds that were measured side by side all follow from one allocator's. Saving rounds them. */
static bool timed_together(const Result *a, const Result *b)
{
    const Figures *f = &a->figures;
    const Figures *g = &b->figures;
    const double gap =
        f->ops_per_second / g->ops_per_second * g->relative_speed.value / f->relative_speed.value;
    return fabs(gap - 1) < 1e-5 + 1 / f->ops_per_second + 1 / g->ops_per_second;
}

/* Returns how far a speed may be off against the others on its trace, as a logarithm. Without a
 * range we allow for the drift of a shared core, which can halve a speed. */
static double speed_error(const Result *result, const Tally *trace)
{
    const double error = estimate_error(result->figures.relative_speed);
    return trace->timed_apart ? M_LN2 / 2 : isnan(error) ? M_LN2 : error;
}

static Coverage coverage_of(const Results *results)
{
    Coverage coverage = {.repeated = must_alloc(results->count, sizeof(bool))};
    KeyMap seen = {0};
    for (size_t i = 0; i < results->count; i++) {
        const Result *r = &results->items[i];
        const uint64_t pair =
            mix(key_of_text(span_of(result_key(r)))) ^ key_of_text(span_of(r->allocator));
        coverage.repeated[i] = keymap_find(&seen, pair, NULL) != NULL;
        if (coverage.repeated[i])
            continue;
        keymap_add(&seen, pair, 1);
        Tally *trace = tally_for(&coverage.traces, result_key(r));
        Tally *allocator = tally_for(&coverage.allocators, r->allocator);
        const bool has[PROPERTIES] = {true, !isnan(r->figures.utilization),
                                      r->figures.ops_per_second > 0, r->figures.peak_resident > 0};
        if (r->status == STATUS_OK && has[HAS_SPEED]) {
            trace->first_timed = trace->first_timed ? trace->first_timed : r;
            trace->timed_apart |= !timed_together(r, trace->first_timed);
        }
        for (size_t property = 0; r->status == STATUS_OK && property < PROPERTIES; property++) {
            trace->having[property] += has[property];
            coverage.allocators_having[property] +=
                has[property] && allocator->having[property]++ == 0;
        }
    }
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        Tally *trace = tally_for(&coverage.traces, result_key(r));
        if (r->status != STATUS_OK &&
            tally_for(&coverage.allocators, r->allocator)->having[HAS_PASSED] > 0 &&
            trace->failures++ == 0)
            trace->failed_on = r->allocator;
    }
    keymap_free(&seen);
    return coverage;
}

static void coverage_free(Coverage *coverage)
{
    free(coverage->traces.list.items);
    free(coverage->allocators.list.items);
    keymap_free(&coverage->traces.places);
    keymap_free(&coverage->allocators.places);
    free(coverage->repeated);
}

/* A figure that no allocator has for the trace, such as an empty trace's utilization, does not rule
 * it out. */
static bool is_common(const Coverage *coverage, const Tally *trace)
{
    bool common = trace->failures == 0 &&
                  trace->having[HAS_PASSED] == coverage->allocators_having[HAS_PASSED];
    for (size_t property = HAS_UTILIZATION; property <= HAS_SPEED; property++)
        common &= trace->having[property] == 0 ||
                  trace->having[property] == coverage->allocators_having[property];
    return common;
}

Strings left_out_of_means(const Results *results)
{
    Coverage coverage = coverage_of(results);
    Strings notes = {0};
    for (const Tally *t = coverage.traces.list.items; t != END_OF(coverage.traces.list); t++) {
        if (t->failures > 1)
            PUSH(notes, must_format("%s (%s and %zu more failed)", t->name, t->failed_on,
                                    t->failures - 1));
        else if (t->failures == 1)
            PUSH(notes, must_format("%s (%s failed)", t->name, t->failed_on));
        else if (!is_common(&coverage, t))
            PUSH(notes, must_format("%s (not measured on every allocator)", t->name));
    }
    for (const Tally *a = coverage.allocators.list.items; a != END_OF(coverage.allocators.list);
         a++) {
        if (a->having[HAS_PASSED] == 0)
            PUSH(notes, must_format("%s (passed no trace)", a->name));
    }
    coverage_free(&coverage);
    return notes;
}

/* If no trace's weight counts it for a figure, every trace counts. */
typedef struct {
    bool for_space, for_speed;
} Scored;

static Scored any_scored(const Results *results)
{
    Scored any = {false, false};
    for (const Result *r = results->items; r != END_OF(*results); r++) {
        any.for_space |= scores_space((Weight)r->weight);
        any.for_speed |= scores_speed((Weight)r->weight);
    }
    return any;
}

static Scored scored(const Result *result, Scored any)
{
    return (Scored){!any.for_space || scores_space((Weight)result->weight),
                    !any.for_speed || scores_speed((Weight)result->weight)};
}

static bool can_count(const Results *results, size_t index, Coverage *coverage)
{
    const Result *result = &results->items[index];
    return result->status == STATUS_OK && !coverage->repeated[index] &&
           is_common(coverage, tally_for(&coverage->traces, result_key(result)));
}

const char **parts_in_means(const Results *results)
{
    static const char *const words[2][2] = {{"no", "speed only"}, {"space only", "yes"}};
    const char **parts = must_alloc(results->count, sizeof(const char *));
    Coverage coverage = coverage_of(results);
    const Scored any = any_scored(results);
    for (size_t i = 0; i < results->count; i++) {
        const Scored by_weight = scored(&results->items[i], any);
        const bool counts = can_count(results, i, &coverage);
        parts[i] = words[counts && by_weight.for_space][counts && by_weight.for_speed];
    }
    coverage_free(&coverage);
    return parts;
}

static double mean(double sum, size_t count)
{
    return count ? sum / (double)count : NAN;
}

static Summary summary_of(const char *allocator, const Results *results, Coverage *coverage)
{
    const Scored any = any_scored(results);
    Summary sum = {.allocator = allocator};
    size_t overall_traces = 0;
    LogMean resident = {0};
    LogMean speed = {0};
    for (size_t i = 0; i < results->count; i++) {
        const Result *r = &results->items[i];
        if (strcmp(r->allocator, allocator) != 0)
            continue;
        const bool passed = r->status == STATUS_OK;
        const bool for_space = scored(r, any).for_space;
        const bool for_speed = scored(r, any).for_speed;
        const bool has_space = passed && for_space && !isnan(r->figures.utilization);
        const Tally *trace = tally_for(&coverage->traces, result_key(r));
        const bool counts = can_count(results, i, coverage);
        sum.traces++;
        sum.failed += !passed;
        sum.weighted |= !for_space || !for_speed;
        overall_traces += has_space || (for_space && !passed && !owns_memory(r));
        sum.utilization_overall += has_space ? r->figures.utilization : 0;
        if (counts && has_space) {
            sum.space_traces++;
            sum.utilization += r->figures.utilization;
            sum.ceiling += r->figures.ceiling;
            sum.padding += r->figures.at_peak.padding / r->figures.peak_heap;
            sum.metadata += r->figures.at_peak.metadata / r->figures.peak_heap;
        }
        /* A tiny trace may fit in pages that were resident before it began. If one allocator so
         * needs none, the trace is left out of the resident means of all. */
        if (counts && for_space && r->figures.peak_resident > 0 &&
            trace->having[HAS_RESIDENT] == coverage->allocators_having[HAS_RESIDENT]) {
            const double varied = log(r->figures.peak_resident / r->figures.peak_resident_low);
            log_mean_add(&resident, r->figures.peak_resident, isfinite(varied) ? varied : 0);
            sum.resident_ceiling += r->figures.ceiling;
            sum.threaded |= follows_threads(r);
            sum.resident_share += fmin((double)r->peak_live / r->figures.peak_resident, 1);
        }
        if (counts && for_speed && r->figures.ops_per_second > 0) {
            log_mean_add(&speed, r->figures.ops_per_second, speed_error(r, trace));
            sum.relative_to = r->relative_to;
            sum.timed_apart |= trace->timed_apart;
        }
    }
    sum.utilization = mean(sum.utilization, sum.space_traces);
    sum.utilization_overall = mean(sum.utilization_overall, overall_traces);
    sum.resident_share = mean(sum.resident_share, resident.count);
    sum.resident_ceiling = mean(sum.resident_ceiling, resident.count);
    sum.padding = mean(sum.padding, sum.space_traces);
    sum.metadata = mean(sum.metadata, sum.space_traces);
    sum.ceiling = mean(sum.ceiling, sum.space_traces);
    sum.speed_traces = speed.count;
    sum.speed = log_mean(speed);
    sum.resident = log_mean(resident);
    return sum;
}

static const Summary *summary_named(const Summaries *summaries, const char *allocator)
{
    for (const Summary *s = summaries->items; s != END_OF(*summaries); s++) {
        if (strcmp(s->allocator, allocator) == 0)
            return s;
    }
    return NULL;
}

Summaries summarize(const Results *results)
{
    Coverage coverage = coverage_of(results);
    Summaries summaries = {0};
    for (size_t i = 0; i < coverage.allocators.list.count; i++)
        PUSH(summaries, summary_of(coverage.allocators.list.items[i].name, results, &coverage));
    for (Summary *s = summaries.items; s != END_OF(summaries); s++) {
        const Summary *first = s->relative_to ? summary_named(&summaries, s->relative_to) : NULL;
        s->relative_speed =
            first && !s->timed_apart
                ? estimate_with_error(s->speed.value / first->speed.value, estimate_error(s->speed))
                : NO_ESTIMATE;
    }
    coverage_free(&coverage);
    return summaries;
}
