#include "sim/result/compare.h"

#include "sim/base/hash.h"
#include "sim/base/keymap.h"
#include "sim/base/text.h"

/* The names by which a result finds its counterpart, as hashes. */
typedef struct {
    const Result *result;
    uint64_t
        group; /* what must be equal: both last names, the heap, the alignment and the target */
    uint64_t allocator;
    uint64_t path;
    uint64_t key;
    bool paired;
} Identity;

/* Names are compared as they would be saved, where a byte that is not UTF-8 is spelled out. */
static uint64_t hash_name(const char *name)
{
    char *saved = printable(name + (strncmp(name, "./", 2) == 0 ? 2 : 0));
    const uint64_t hash = key_of_text(span_of(saved));
    free(saved);
    return hash;
}

/* Version 1.0 aligned to 16 whatever the allocator's configuration said. Its results are the
 * counterparts of those with another alignment from there, unless the baseline has newer ones. */
static uint64_t align_to_match(const Result *result, const Results *baseline)
{
    bool has_old = false;
    for (size_t i = 0; result->align_is_chosen && i < baseline->count; i++) {
        const Result *old = &baseline->items[i];
        if (strcmp(base_name(old->allocator), base_name(result->allocator)) != 0)
            continue;
        if (old->align == result->align)
            return result->align;
        has_old |= old->align == 16;
    }
    return has_old ? 16 : result->align;
}

static Identity *identities_of(const Results *results, const Results *baseline)
{
    Identity *identities = must_alloc(results->count, sizeof *identities);
    for (size_t i = 0; i < results->count; i++) {
        const Result *r = &results->items[i];
        /* sbrk and mmap give the same figures, and one stands in for the other on some systems. */
        uint64_t group = hash_name(strcmp(r->heap, "mmap") == 0 ? "sbrk" : r->heap) +
                         align_to_match(r, baseline);
        group = mix(group) ^ hash_name(r->target ? r->target : "native");
        group = mix(group) ^ hash_name(base_name(r->trace));
        group = mix(group) ^ hash_name(base_name(r->allocator));
        identities[i] = (Identity){
            r,    group, hash_name(r->allocator), hash_name(r->trace), hash_name(result_key(r)),
            false};
    }
    return identities;
}

static bool same_content(const Result *a, const Result *b)
{
    if (a->trace_hash && b->trace_hash)
        return strcmp(a->trace_hash, b->trace_hash) == 0;
    return a->ops == b->ops && a->peak_live == b->peak_live;
}

static Verdict judge_share(double share_kept, double tolerance)
{
    return share_kept < 1 - tolerance   ? VERDICT_WORSE
           : share_kept > 1 + tolerance ? VERDICT_BETTER
                                        : VERDICT_SAME;
}

/* Both replays failed with the same status. */
static Verdict judge_failures(const Result *now, const Result *before, double tolerance)
{
    if (now->status == STATUS_INVALID && now->failure->kind != before->failure->kind)
        return VERDICT_WORSE;
    /* The operation at which the time runs out varies, but a crash that comes sooner is new. */
    if (now->status != STATUS_OUT_OF_MEMORY)
        return now->status != STATUS_TIMEOUT && now->failure->op < before->failure->op
                   ? VERDICT_WORSE
                   : VERDICT_SAME;
    const double more_failed = now->figures.failed_requests - before->figures.failed_requests;
    if (isnan(more_failed))
        return judge_share(now->failure->op / before->failure->op, tolerance);
    if (more_failed != 0)
        return more_failed > 0 ? VERDICT_WORSE : VERDICT_BETTER;
    /* The heap may be smaller only because larger requests failed, so that is never better. */
    const Verdict heap = judge_share(before->figures.peak_heap / now->figures.peak_heap, tolerance);
    return heap == VERDICT_WORSE ? VERDICT_WORSE : VERDICT_SAME;
}

static Verdict judge(const Result *now, const Result *before, double tolerance)
{
    if (!before)
        return VERDICT_NEW;
    if (!same_content(now, before))
        return VERDICT_CHANGED;
    if (now->status != before->status)
        return now->status == STATUS_OK ? VERDICT_BETTER : VERDICT_WORSE;
    if (now->status != STATUS_OK)
        return judge_failures(now, before, tolerance);
    if (isnan(before->figures.peak_heap) && !isnan(now->figures.peak_heap))
        return VERDICT_NEW;
    /* Bytes are compared, and not the rounded utilization, so that the smallest loss shows. */
    return judge_share(before->figures.peak_heap / now->figures.peak_heap, tolerance);
}

/* Returns whether both results have resident bytes that were measured alike. */
static bool judge_resident(Change *change, double tolerance)
{
    /* The kernel counts a process's pages in batches, so a few more or fewer mean nothing. */
    enum { NOISE_BYTES = 256 << 10 };
    if (!change->before || change->verdict == VERDICT_CHANGED)
        return false;
    const double now = change->now->figures.peak_resident;
    const double before = change->before->figures.peak_resident;
    if (isnan(now - before) || follows_threads(change->now) != follows_threads(change->before))
        return false;
    if (change->verdict != VERDICT_WORSE &&
        fabs(now - before) > fmax(before * tolerance, NOISE_BYTES)) {
        change->verdict = now > before ? VERDICT_WORSE : VERDICT_BETTER;
        change->by_resident = true;
    }
    return true;
}

static bool has_speed(const Result *result)
{
    return result && result->status == STATUS_OK && result->figures.speed_ratio > 0;
}

static bool ran_in_parallel(const Result *result)
{
    return result->threads && strcmp(result->threads, "parallel") == 0;
}

static void add_speed(Comparison *comparison, const Change *change)
{
    size_t i = 0;
    while (i < comparison->speeds.count &&
           strcmp(comparison->speeds.items[i].allocator, change->now->allocator) != 0)
        i++;
    if (i == comparison->speeds.count)
        PUSH(comparison->speeds, (SpeedChange){.allocator = change->now->allocator});
    SpeedChange *speed = &comparison->speeds.items[i];
    if (!has_speed(change->now) || !has_speed(change->before) ||
        change->verdict == VERDICT_CHANGED ||
        ran_in_parallel(change->now) != ran_in_parallel(change->before) ||
        change->now->figures.timing_method != change->before->figures.timing_method) {
        speed->left_out++;
        return;
    }
    speed->traces++;
    speed->before += log(change->before->figures.speed_ratio);
    speed->now += log(change->now->figures.speed_ratio);
}

/* One trace's timing is too noisy to gate on; the mean over all of them is not. */
static void compare_speeds(Comparison *comparison, double tolerance)
{
    size_t traces = 0;
    for (size_t i = 0; i < comparison->changes.count && comparison->changes.items[i].now; i++)
        add_speed(comparison, &comparison->changes.items[i]);
    for (size_t i = 0; i < comparison->speeds.count; i++) {
        SpeedChange *speed = &comparison->speeds.items[i];
        speed->before = exp(speed->before / (double)speed->traces);
        speed->now = exp(speed->now / (double)speed->traces);
        speed->verdict =
            speed->traces ? judge_share(speed->now / speed->before, tolerance) : VERDICT_NEW;
        comparison->counts[speed->verdict] += speed->verdict <= VERDICT_BETTER;
        traces += speed->traces;
    }
    if (traces == 0 && !comparison->fault)
        comparison->fault = "no speed was compared: no trace has one both now and in the baseline";
}

enum { SAME_KEY = 1, SAME_CALLS, SAME_KEY_AND_CALLS, SAME_PATH, CLOSEST = 2 * SAME_PATH };

/* Says how surely two results of one group are the same replay, from 0 for not at all. The whole
 * path of the allocator counts most, so that v1/mm.c does not take the place of v2/mm.c. */
static int closeness(const Identity *a, const Identity *b)
{
    const int by_key = a->key == b->key ? SAME_KEY : 0;
    const int by_calls = same_content(a->result, b->result) ? SAME_CALLS : 0;
    const int trace = a->path == b->path ? SAME_PATH : by_key + by_calls;
    return trace > 0 && a->allocator == b->allocator ? trace + SAME_PATH : trace;
}

/* Returns the earliest of the baseline's unpaired results that is this close, or NULL. */
static Identity *find_counterpart(const KeyMap *groups, Identity *baseline, const Identity *wanted,
                                  int level)
{
    Identity *found = NULL;
    for (KeyEntry *entry = NULL; (entry = keymap_find(groups, wanted->group, entry));) {
        Identity *candidate = &baseline[entry->value - 1];
        if (!candidate->paired && (!found || candidate < found) &&
            closeness(wanted, candidate) == level)
            found = candidate;
    }
    return found;
}

/* Lists the changes, without verdicts for the current results. The closest pairs are made first, so
 * that no result takes the counterpart of one of the same name in another folder. */
static void pair_up(Comparison *comparison, const Results *now, const Results *baseline)
{
    Identity *current = identities_of(now, baseline);
    Identity *saved = identities_of(baseline, baseline);
    KeyMap groups = {0};
    for (uint32_t i = 0; i < baseline->count; i++)
        keymap_add(&groups, saved[i].group, i + 1);
    for (size_t i = 0; i < now->count; i++)
        PUSH(comparison->changes, (Change){.now = &now->items[i]});
    for (int level = CLOSEST; level > 0; level--) {
        for (size_t i = 0; i < now->count; i++) {
            Identity *found =
                current[i].paired ? NULL : find_counterpart(&groups, saved, &current[i], level);
            if (found) {
                found->paired = current[i].paired = true;
                comparison->changes.items[i].before = found->result;
            }
        }
    }
    for (size_t i = 0; i < baseline->count; i++) {
        if (!saved[i].paired)
            PUSH(comparison->changes, (Change){VERDICT_MISSING, .before = saved[i].result});
    }
    keymap_free(&groups);
    free(current);
    free(saved);
}

Comparison compare_results(const Results *now, const Results *baseline, Tolerance tolerance)
{
    Comparison comparison = {0};
    size_t *counts = comparison.counts;
    size_t residents = 0;
    pair_up(&comparison, now, baseline);
    for (Change *change = comparison.changes.items; change != END_OF(comparison.changes);
         change++) {
        if (change->now)
            change->verdict = judge(change->now, change->before, tolerance.space);
        if (change->now && tolerance.gates_resident)
            residents += judge_resident(change, tolerance.resident);
        counts[change->verdict]++;
    }
    comparison.compared = now->count - counts[VERDICT_NEW] - counts[VERDICT_CHANGED];
    if (comparison.compared == 0 && counts[VERDICT_CHANGED] > 0)
        comparison.fault = "nothing was compared: every trace that the baseline knows has changed";
    else if (comparison.compared == 0)
        comparison.fault =
            "nothing matches the baseline; the traces, -a, --heap, --align and --target must "
            "be as when it was saved";
    else if (tolerance.gates_resident && residents == 0)
        comparison.fault = "no resident bytes were compared; save the baseline with --resident, "
                           "and with the same --threads";
    if (!isnan(tolerance.speed))
        compare_speeds(&comparison, tolerance.speed);
    return comparison;
}

bool is_regression(const Change *change)
{
    const bool has_no_counterpart =
        change->verdict == VERDICT_NEW || change->verdict == VERDICT_CHANGED;
    return change->verdict == VERDICT_WORSE || (has_no_counterpart && change->now->failure);
}

void comparison_free(Comparison *comparison)
{
    free(comparison->changes.items);
    free(comparison->speeds.items);
    *comparison = (Comparison){0};
}

const char *verdict_name(Verdict verdict)
{
    static const char *const names[VERDICTS] = {"worse", "better",  "changed",
                                                "new",   "missing", "same"};
    return names[verdict];
}

size_t count_regressions(const Comparison *comparison)
{
    size_t count = 0;
    for (const Change *c = comparison->changes.items; c != END_OF(comparison->changes); c++)
        count += is_regression(c);
    return count;
}
