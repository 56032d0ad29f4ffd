#include "sim/supervisor/contest.h"

#include "sim/base/hash.h"
#include "sim/wire/percentile.h"

/* A range is narrow enough if it is this close to its ratio, and if it comes from so many heats
 * that their agreement is no accident. */
static const double narrow_range = 0.01;
enum { HEATS_TO_SETTLE = 8 };

/* Two speeds are a close call if their range comes this near to 1, and is not yet fairly narrow. */
static const double close_call = 0.05;
static const double fair_range = 0.015;

/* To stop as soon as a range looks narrow is to favour those that are narrow by luck. In simulated
 * contests they held the true ratio only 92 times in 100, until they were widened by this much. */
static const double widening = 1.2;

/* A variant that is this much slower in the heats so far is not timed any further. */
static const double clearly_slower = 0.8;

/* Once its heats have taken this long, an entrant need not even run the fewest. */
static const double most_patient_seconds = 6;

/* Lists the log of the ratio in each heat that both have run. The caller frees the items. */
static Doubles shared_heats(const Entrant *entrant, const Entrant *other)
{
    Doubles logs = {0};
    for (size_t i = 0; i < entrant->leads.count; i++) {
        if (!isnan(entrant->leads.items[i] - other->leads.items[i]))
            PUSH(logs, entrant->leads.items[i] - other->leads.items[i]);
    }
    return logs;
}

Estimate contest_ratio(const Entrant *entrant, const Entrant *other)
{
    if (entrant == other)
        return (Estimate){1, 1, 1};
    /* Now and then a whole heat is far off, so about a fifth of them is left out at each end. */
    Doubles logs = shared_heats(entrant, other);
    const Estimate ratio = logs.count ? trimmed_mean(&logs, (logs.count - 1) / 5) : NO_ESTIMATE;
    free(logs.items);
    return estimate_with_error(ratio.value, widening * estimate_error(ratio));
}

/* The anchor may run beside each of the others in turn, so its time in all is no guide. */
static bool can_go_on(const Entrant *entrant, size_t heats)
{
    return task_can_afford(entrant->task, entrant->heat_seconds) &&
           entrant->heat_seconds * (double)heats < most_patient_seconds;
}

static bool is_close_call(const Contest *contest, const Entrant *entrant)
{
    for (const Entrant *e = contest->entrants.items; e != END_OF(contest->entrants); e++) {
        const bool is_own_variant =
            (e == entrant + 1 && e->is_variant) || (e + 1 == entrant && entrant->is_variant);
        const Estimate ratio = contest_ratio(entrant, e);
        const double error = estimate_error(ratio);
        if (!e->is_out && !is_own_variant && !e->task->is_reference &&
            !entrant->task->is_reference && error > fair_range &&
            fabs(log(ratio.value)) < close_call + error)
            return true;
    }
    return false;
}

static double seconds_spent(const Contest *contest)
{
    double spent = 0;
    for (const Entrant *e = contest->entrants.items; e != END_OF(contest->entrants); e++)
        spent += e->seconds;
    return spent;
}

static bool needs_heat(const Contest *contest, const Entrant *entrant, const Entrant *anchor)
{
    const ContestRules *rules = &contest->rules;
    const Doubles logs = shared_heats(entrant, anchor);
    free(logs.items);
    if (entrant->is_out || logs.count == 0)
        return !entrant->is_out;
    if (logs.count >= rules->most_heats || !can_go_on(entrant, logs.count) ||
        !can_go_on(anchor, logs.count))
        return false;
    if (logs.count < rules->fewest_heats)
        return true;
    if (logs.count >= HEATS_TO_SETTLE &&
        estimate_error(contest_ratio(entrant, anchor)) <= narrow_range)
        return false;
    const double budget =
        is_close_call(contest, entrant) ? rules->close_call_seconds : rules->seconds;
    /* A slow entrant may not use up the time of the others. */
    return seconds_spent(contest) < budget &&
           entrant->seconds < 2 * budget / (double)contest->entrants.count;
}

/* The median of the rounds leaves out those in which something disturbed one of the two. */
static double lead_in_heat(const Doubles *turns, const Doubles *anchor_turns)
{
    const size_t count = MIN(turns->count, anchor_turns->count);
    if (count == 0)
        return NAN;
    double *logs = must_alloc(count, sizeof *logs);
    for (size_t i = 0; i < count; i++)
        logs[i] = log(anchor_turns->items[i] / turns->items[i]);
    sort_doubles(logs, count);
    const double median = (logs[(count - 1) / 2] + logs[count / 2]) / 2;
    free(logs);
    return median;
}

typedef VECTOR(Entrant *) Group;

/* The group starts with the anchor. Its order in the heat is left to chance, so that going first,
 * or after a certain other, favours nobody. */
static bool time_group(Contest *contest, const Group *group, bool apart, Error *error)
{
    Task **tasks = must_alloc(group->count, sizeof(Task *));
    for (size_t i = 0; i < group->count; i++) {
        const size_t place = (size_t)(next_random(&contest->random) % (i + 1));
        tasks[i] = tasks[place];
        tasks[place] = group->items[i]->task;
    }
    /* A close call needs more turns, and starting workers would take half of its time. */
    const ContestRules *rules = &contest->rules;
    const bool is_extra_time =
        rules->close_call_seconds > rules->seconds && seconds_spent(contest) > rules->seconds;
    Heat heat = {tasks, apart ? 1 : group->count, group->items[0]->task, rules->fewest_turns,
                 rules->heat_seconds * (is_extra_time ? 3 : 1)};
    bool going = true;
    for (; going && heat.tasks < tasks + group->count; heat.tasks += heat.count) {
        heat.anchor = apart ? *heat.tasks : heat.anchor;
        going = contest->run_heat(contest->pool, &heat, error);
    }
    free(tasks);
    return going;
}

static bool run_group(Contest *contest, const Group *group, bool apart, Error *error)
{
    for (Entrant **member = group->items; member != END_OF(*group); member++) {
        (*member)->task->turns.count = 0;
        (*member)->heat_seconds = -(*member)->task->seconds;
    }
    const bool going = time_group(contest, group, apart, error);
    const Task *anchor = group->items[0]->task;
    for (size_t i = 0; i < group->count; i++) {
        Entrant *entrant = group->items[i];
        Task *task = entrant->task;
        entrant->heat_seconds += task->seconds;
        entrant->seconds += entrant->heat_seconds;
        entrant->is_out = task->result.status != STATUS_OK || task->turns.count == 0;
        if (entrant->is_out)
            entrant->turns.count = task->turns.count = 0;
        END_OF(entrant->leads)[-1] = lead_in_heat(&task->turns, &anchor->turns);
        for (size_t turn = 0; turn < task->turns.count; turn++)
            PUSH(entrant->turns, task->turns.items[turn]);
        task->plan.measure.loop_cost = false; /* Once is enough. */
    }
    return going;
}

/* Runs a heat for each group of the others that fits into memory beside the anchor. */
static bool run_groups(Contest *contest, Entrant *anchor, const Group *others, Error *error)
{
    for (Entrant *e = contest->entrants.items; e != END_OF(contest->entrants); e++)
        PUSH(e->leads, NAN);
    Group group = {0};
    bool going = true;
    size_t next = 0;
    do {
        uint64_t bytes = anchor->bytes;
        group.count = 0;
        PUSH(group, anchor);
        for (; next < others->count; next++) {
            if (group.count > 1 && bytes + others->items[next]->bytes > contest->rules.group_bytes)
                break;
            bytes += others->items[next]->bytes;
            PUSH(group, others->items[next]);
        }
        going = run_group(contest, &group, bytes > contest->rules.pair_bytes, error);
    } while (going && next < others->count && !anchor->is_out);
    free(group.items);
    return going;
}

static void drop_slower_variants(const Contest *contest)
{
    for (Entrant *e = contest->entrants.items; e != END_OF(contest->entrants); e++) {
        if (!e->is_variant || e->is_out || e[-1].is_out)
            continue;
        const Estimate ratio = contest_ratio(e, e - 1);
        e->is_out = ratio.value < clearly_slower || ratio.high < 1;
        e[-1].is_out = 1 / ratio.value < clearly_slower || ratio.low > 1;
    }
}

bool contest_run(Contest *contest, Error *error)
{
    Group others = {0};
    bool going = true;
    while (going) {
        Entrant *anchor = NULL;
        size_t still_in = 0;
        others.count = 0;
        for (Entrant *e = contest->entrants.items; e != END_OF(contest->entrants); e++) {
            still_in += !e->is_out;
            if (!anchor && !e->is_out)
                anchor = e;
            else if (anchor && needs_heat(contest, e, anchor))
                PUSH(others, e);
        }
        if (others.count == 0 && (still_in != 1 || !needs_heat(contest, anchor, anchor)))
            break;
        going = run_groups(contest, anchor, &others, error);
        drop_slower_variants(contest);
    }
    free(others.items);
    return going;
}

Entrant *contest_better_variant(const Contest *contest, Entrant *entrant)
{
    Entrant *variant = entrant + 1;
    if (entrant->task->result.status != STATUS_OK)
        return NULL;
    if (variant == END_OF(contest->entrants) || !variant->is_variant || variant->turns.count == 0)
        return entrant->turns.count > 0 ? entrant : NULL;
    if (entrant->is_out || variant->is_out)
        return entrant->is_out ? variant : entrant;
    return contest_ratio(variant, entrant).value > 1 ? variant : entrant;
}

void contest_free(Contest *contest)
{
    for (Entrant *e = contest->entrants.items; e != END_OF(contest->entrants); e++) {
        free(e->turns.items);
        free(e->leads.items);
    }
    free(contest->entrants.items);
}
