#include "sim/result/compare.h"

#include "sim/result/matching.h"
#include "sim/wire/plan.h"

/* One trace's ratio to libc can move by this much with what else the machine does, since that slows
 * some code more than other code. Over many paired traces, far less is left. */
static const double one_speed_moves_by = 0.15;
static const double many_speeds_move_by = 0.05;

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

static bool met_system_limit(const Result *result)
{
    return result && result->failure && result->failure->kind == KIND_SYSTEM_LIMIT;
}

static Verdict judge(const Result *now, const Result *before, double tolerance)
{
    if (!before)
        return VERDICT_NEW;
    if (!same_content(now, before))
        return VERDICT_CHANGED;
    if (met_system_limit(now))
        return before->status == STATUS_OK ? VERDICT_NEW : VERDICT_SAME;
    if (now->status != before->status)
        return now->status == STATUS_OK ? VERDICT_BETTER : VERDICT_WORSE;
    if (now->status != STATUS_OK)
        return judge_failures(now, before, tolerance);
    if (isnan(before->figures.peak_heap) && !isnan(now->figures.peak_heap))
        return VERDICT_NEW;
    /* Bytes are compared, and not the rounded utilization, so that the smallest loss shows. */
    return judge_share(before->figures.peak_heap / now->figures.peak_heap, tolerance);
}

/* A loss in any figure makes the change worse. */
static void overrule(Change *change, Verdict verdict, Criterion by)
{
    if (change->verdict != VERDICT_WORSE && verdict != VERDICT_SAME) {
        change->verdict = verdict;
        change->by = by;
    }
}

/* Returns whether both results have resident bytes that were measured alike. Where they vary from
 * run to run, all runs on one side must be beyond all on the other. */
static bool judge_resident(Change *change, double tolerance)
{
    /* The kernel counts a process's pages in batches, so a few more or fewer mean nothing. */
    enum { NOISE_BYTES = 256 << 10 };
    const Figures *now = &change->now->figures;
    const Figures *before = &change->before->figures;
    if (isnan(now->peak_resident - before->peak_resident) ||
        follows_threads(change->now) != follows_threads(change->before))
        return false;
    const double allowed = fmax(before->peak_resident * tolerance, NOISE_BYTES);
    const double grown = fmin(now->peak_resident_low, now->peak_resident) - before->peak_resident;
    const double shrunk =
        fmin(before->peak_resident_low, before->peak_resident) - now->peak_resident;
    overrule(change,
             grown > allowed    ? VERDICT_WORSE
             : shrunk > allowed ? VERDICT_BETTER
                                : VERDICT_SAME,
             BY_RESIDENT);
    return true;
}

/* Returns whether both results have a count. */
static bool judge_instructions(Comparison *comparison, Change *change, double tolerance)
{
    const Result *now = change->now;
    const Result *before = change->before;
    const double grown = now->figures.instructions - before->figures.instructions;
    if (isnan(grown) && !isnan(before->figures.instructions) && now->status == STATUS_OK)
        comparison->fault = "some instructions could not be counted, so they were not compared";
    if (isnan(grown))
        return false;
    if (!comparison->other_toolchain && now->toolchain && before->toolchain &&
        strcmp(now->toolchain, before->toolchain) != 0)
        comparison->other_toolchain = change;
    if (fabs(grown) > before->figures.instructions * tolerance)
        overrule(change, grown > 0 ? VERDICT_WORSE : VERDICT_BETTER, BY_INSTRUCTIONS);
    return true;
}

static bool has_speed(const Result *result)
{
    return result && result->status == STATUS_OK && result->figures.speed_ratio.value > 0;
}

static bool ran_in_parallel(const Result *result)
{
    return result->threads && strcmp(result->threads, "parallel") == 0;
}

static bool speeds_compare(const Change *change)
{
    return has_speed(change->now) && has_speed(change->before) &&
           change->verdict != VERDICT_CHANGED &&
           ran_in_parallel(change->now) == ran_in_parallel(change->before) &&
           change->now->figures.timing_method == change->before->figures.timing_method;
}

/* By default a small loss counts if most traces show it, and a larger one if their mean does. The
 * mean alone would follow the few traces whose ratios move the most. */
static void judge_speed(SpeedChange *speed, Doubles *changes, double tolerance, bool is_paired,
                        double noise)
{
    const double mean = speed->now / speed->before;
    speed->kept = mean;
    speed->tolerance = tolerance >= 0 ? tolerance : one_speed_moves_by;
    if (tolerance < 0 && is_paired) {
        const double typical = trimmed_mean(changes, changes->count / 4).value;
        const double fine =
            fmax(many_speeds_move_by, one_speed_moves_by / sqrt((double)speed->traces));
        speed->kept = fabs(mean - 1) > fmin(2 * fine, one_speed_moves_by) ? mean : typical;
        speed->tolerance = fine;
    }
    speed->too_noisy = noise > speed->tolerance;
    speed->tolerance = fmax(speed->tolerance, noise);
    speed->verdict = judge_share(speed->kept, speed->tolerance);
}

static SpeedChange speed_change(const Comparison *comparison, const char *allocator,
                                double tolerance)
{
    SpeedChange speed = {allocator, .verdict = VERDICT_NEW};
    LogMean before = {0};
    LogMean now = {0};
    Doubles changes = {0};
    bool is_paired = true;
    for (const Change *c = comparison->changes.items; c != END_OF(comparison->changes) && c->now;
         c++) {
        if (strcmp(c->now->allocator, allocator) != 0)
            continue;
        if (!speeds_compare(c)) {
            speed.left_out++;
            continue;
        }
        const Estimate old = c->before->figures.speed_ratio;
        const Estimate new = c->now->figures.speed_ratio;
        log_mean_add(&before, old.value, fmax(estimate_error(old), 0));
        log_mean_add(&now, new.value, fmax(estimate_error(new), 0));
        PUSH(changes, log(new.value / old.value));
        is_paired &= c->now->figures.timing_method == TIMING_PAIRED;
    }
    speed.traces = changes.count;
    speed.before = log_mean(before).value;
    speed.now = log_mean(now).value;
    const double error = hypot(estimate_error(log_mean(before)), estimate_error(log_mean(now)));
    if (speed.traces > 0)
        judge_speed(&speed, &changes, tolerance, is_paired, 1 - exp(-error));
    free(changes.items);
    return speed;
}

/* One trace's timing is too noisy to gate on, so each allocator gets one verdict for all. */
static void compare_speeds(Comparison *comparison, double tolerance)
{
    Strings seen = {0};
    size_t traces = 0;
    for (const Change *c = comparison->changes.items; c != END_OF(comparison->changes) && c->now;
         c++) {
        if (strings_contain(&seen, c->now->allocator))
            continue;
        PUSH(seen, c->now->allocator);
        const SpeedChange speed = speed_change(comparison, c->now->allocator, tolerance);
        PUSH(comparison->speeds, speed);
        comparison->counts[speed.verdict] += speed.verdict <= VERDICT_BETTER;
        traces += speed.traces;
    }
    free(seen.items);
    if (traces == 0 && !comparison->fault)
        comparison->fault = "no speed was compared: no trace has one both now and in the baseline";
}

Comparison compare_results(const Results *now, const Results *baseline, Tolerance tolerance)
{
    Comparison comparison = {0};
    size_t *counts = comparison.counts;
    size_t residents = 0;
    size_t counted = 0;
    bool is_refused = false;
    pair_up(&comparison.changes, now, baseline);
    for (Change *change = comparison.changes.items; change != END_OF(comparison.changes);
         change++) {
        if (change->now)
            change->verdict = judge(change->now, change->before, tolerance.space);
        const bool is_pair = change->now && change->before && change->verdict != VERDICT_CHANGED;
        if (is_pair && tolerance.gates_resident)
            residents += judge_resident(change, tolerance.resident);
        if (is_pair && tolerance.gates_instructions)
            counted += judge_instructions(&comparison, change, tolerance.instructions);
        counts[change->verdict]++;
        is_refused |= met_system_limit(change->now) && change->verdict == VERDICT_NEW;
    }
    comparison.compared = now->count - counts[VERDICT_NEW] - counts[VERDICT_CHANGED];
    if (is_refused)
        comparison.fault = "the system refused memory to some replays, so they were not compared";
    else if (comparison.compared == 0 && counts[VERDICT_CHANGED] > 0)
        comparison.fault = "nothing was compared: every trace that the baseline knows has changed";
    else if (comparison.compared == 0)
        comparison.fault =
            "nothing matches the baseline; the traces, -a, --heap, --align and --target must "
            "be as when it was saved";
    else if (tolerance.gates_resident && residents == 0)
        comparison.fault = "no resident bytes were compared; save the baseline with --resident, "
                           "and with the same --threads";
    else if (tolerance.gates_instructions && counted == 0 && !comparison.fault &&
             counts[VERDICT_WORSE] == 0)
        comparison.fault = "no instructions were compared; save the baseline with --instructions";
    if (!isnan(tolerance.speed))
        compare_speeds(&comparison, tolerance.speed);
    return comparison;
}

bool is_regression(const Change *change)
{
    const bool has_no_counterpart =
        change->verdict == VERDICT_NEW || change->verdict == VERDICT_CHANGED;
    return change->verdict == VERDICT_WORSE ||
           (has_no_counterpart && change->now->failure && !met_system_limit(change->now));
}

static double judged_figure(const Change *change, const Result *result)
{
    if (!change->now || !change->before || change->now->status != change->before->status ||
        change->verdict == VERDICT_CHANGED)
        return NAN;
    return change->by == BY_RESIDENT       ? result->figures.peak_resident
           : change->by == BY_INSTRUCTIONS ? result->figures.instructions
           : result->failure               ? NAN
                                           : result->figures.peak_heap;
}

double change_in_units(const Change *change)
{
    return judged_figure(change, change->now) - judged_figure(change, change->before);
}

double change_as_share(const Change *change)
{
    return change_in_units(change) / judged_figure(change, change->before);
}

/* The changes are sorted as pointers into one list, so equal ones keep their order. */
static int compare_sizes(const void *a, const void *b)
{
    const Change *const pair[] = {*(const Change *const *)a, *(const Change *const *)b};
    const int ranks[] = {is_regression(pair[0]) ? 0 : (int)pair[0]->verdict,
                         is_regression(pair[1]) ? 0 : (int)pair[1]->verdict};
    const double first = fmin(fabs(change_as_share(pair[0])), INFINITY);
    const double second = fmin(fabs(change_as_share(pair[1])), INFINITY);
    return ranks[0] != ranks[1] ? ranks[0] - ranks[1]
           : first != second    ? (first < second) - (first > second)
                                : (pair[0] > pair[1]) - (pair[0] < pair[1]);
}

Changes changes_by_size(const Comparison *comparison)
{
    const size_t count = comparison->changes.count;
    const Change **order = must_alloc(count, sizeof(const Change *));
    for (size_t i = 0; i < count; i++)
        order[i] = &comparison->changes.items[i];
    qsort((void *)order, count, sizeof(const Change *), compare_sizes);
    Changes changes = {0};
    for (size_t i = 0; i < count && order[i]->verdict != VERDICT_SAME; i++)
        PUSH(changes, *order[i]);
    free((void *)order);
    return changes;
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
