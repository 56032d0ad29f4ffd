#include "sim/blame/blame.h"

#include "sim/base/bulk.h"
#include "sim/base/machine.h"
#include "sim/base/progress.h"
#include "sim/base/units.h"
#include "sim/blame/charges.h"
#include "sim/blame/moment.h"
#include "sim/blame/trend.h"
#include "sim/explain/blockers.h"
#include "sim/supervisor/pool.h"
#include "sim/trace/profile.h"

/* A saving is measured for so many sites, and for none that pins under one part in so many. */
enum { MEASURED_SITES = 4, LEAST_MEASURED_SHARE = 100 };

typedef struct {
    const BlameRequest *request;
    Task *task;
    Findings *findings;
    Error *error;
    Scene scene; /* of the failure, if the replay ran out of memory */
    SiteMap map;
    size_t served;   /* the operations before the failure, or all */
    size_t teardown; /* the operations before the teardown */
    uint32_t *ranks; /* by site */
} Inquiry;

static void announce(const Inquiry *inquiry, const char *step)
{
    progress_step("%s: %s", inquiry->task->subject->name, step);
}

static void note_scene(void *context, const Fact *fact)
{
    Scene *scene = context;
    if (fact->kind == FACT_LIVE_BLOCK)
        PUSH(scene->live, fact->live_block);
    else if (fact->kind == FACT_REGION)
        PUSH(scene->regions, fact->region);
    else if (fact->kind == FACT_TRIALS)
        scene->trials = fact->trials;
}

static bool check(Inquiry *inquiry)
{
    Task *task = inquiry->task;
    Scene *scene = &inquiry->scene;
    announce(inquiry, "checking the replay");
    do {
        scene->live.count = scene->regions.count = 0;
        task->watch_fact = note_scene;
        task->context = scene;
        if (!pool_run_stage(&(Pool){0}, task, 1, STAGE_CHECK_AND_SPACE, inquiry->error))
            return false;
    } while (task_enlarge_buffer(task));
    task->watch_fact = NULL;
    scene->walks = !task->result.estimated;
    return true;
}

static void list_blockers(Inquiry *inquiry)
{
    const Trace *trace = inquiry->task->trace;
    BlockFacts blockers = find_blockers(&inquiry->scene);
    describe_blockers(&inquiry->map, &blockers, inquiry->task->result.failure);
    for (const BlockFact *block = blockers.items; block != END_OF(blockers); block++) {
        const size_t index = block->op - 1;
        const BlockId id = trace_id(trace, index);
        PUSH(inquiry->findings->blockers,
             (Blocker){inquiry->map.names.items[site_of_request(&inquiry->map, index)],
                       must_copy(id.kind == ID_TEXT ? id.text.at : show_id(id).text),
                       trace->ops[index].size, trace->lines[index],
                       inquiry->task->fault.op - block->op});
    }
    free(blockers.items);
}

/* Takes a census of the operations that are served. Those are known to pass, so it must not fail.
 */
static bool take_whole(Inquiry *inquiry, size_t op, uint64_t mode, Census *census)
{
    Trace served = *inquiry->task->trace;
    served.op_count = inquiry->served;
    return census_take(inquiry->task, &served, op, mode, census, inquiry->error) &&
           (census->looks.count > 0 ||
            FAIL(inquiry->error,
                 "%s passed the checked replay of %s, but failed when blame replayed it again: %s",
                 inquiry->task->subject->name, served.path,
                 *census->failure ? census->failure : "it refused a request"));
}

static bool choose_moment(Inquiry *inquiry, const Looks *looks, size_t *moment)
{
    const Trace *trace = inquiry->task->trace;
    const MomentChoice *at = &inquiry->request->at;
    Findings *findings = inquiry->findings;
    const bool failed = inquiry->served < trace->op_count;
    findings->moment_kind = at->kind == MOMENT_MOST_PINNED && failed ? MOMENT_FAILURE : at->kind;
    CensusTotals passed_over = {0};
    const size_t most_pinned = most_pinned_moment(trace, looks, inquiry->teardown, &passed_over);
    /* If the moment lies in what looked like a teardown, it was none. */
    inquiry->teardown = MAX(inquiry->teardown, most_pinned);
    if (findings->moment_kind == MOMENT_MOST_PINNED)
        findings->passed_over = passed_over;
    const uint64_t op = findings->moment_kind == MOMENT_MOST_PINNED ? most_pinned
                        : at->kind == MOMENT_PEAK                   ? trace->peak_op
                        : at->kind == MOMENT_GIVEN                  ? at->op
                                                                    : inquiry->served;
    /* The failing request changes nothing, so the moment after it is the moment before it. */
    if (failed && op >= inquiry->served && op <= inquiry->served + 1)
        findings->moment_kind = MOMENT_FAILURE;
    *moment = (size_t)MIN(op, inquiry->served);
    return op <= inquiry->served + failed ||
           FAIL(inquiry->error, "--at names operation %s, but %s runs out of memory at %s",
                show_count(op).text, inquiry->task->subject->name,
                show_count(inquiry->served + 1).text);
}

static bool scan(Inquiry *inquiry, size_t *moment)
{
    Findings *findings = inquiry->findings;
    Census census = {0};
    announce(inquiry, "looking for the moment");
    const bool done =
        (inquiry->served == 0 || take_whole(inquiry, inquiry->teardown, CENSUS_SCAN, &census)) &&
        choose_moment(inquiry, &census.looks, moment);
    if (done)
        findings->trend =
            find_trend(&inquiry->map, &census.looks, inquiry->teardown,
                       findings->memory == MEMORY_ARENA, inquiry->task->result.failure != NULL);
    census_free(&census);
    return done;
}

static bool rank(Inquiry *inquiry, size_t moment)
{
    Findings *findings = inquiry->findings;
    const Trace *trace = inquiry->task->trace;
    Census census;
    announce(inquiry, "listing the blocks");
    const bool done = take_whole(inquiry, moment, CENSUS_PIECES | CENSUS_TRIM, &census);
    if (done) {
        const size_t shown = moment + (findings->moment_kind == MOMENT_FAILURE);
        findings->moment = census.looks.items[0];
        if (census.looks.count > 1)
            findings->trim_saving =
                (double)findings->moment.heap - (double)census.looks.items[1].heap;
        findings->moment_line = shown ? trace->lines[shown - 1] : 0;
        inquiry->ranks = charge_sites(&inquiry->map, &census.pieces, inquiry->teardown, findings);
    }
    census_free(&census);
    return done;
}

/* Writes the trace's operations up to the moment, with a free of NULL in place of each call on a
 * block that is live then and whose site has a rank from `from` to before `to`. */
static void leave_out(const Inquiry *inquiry, size_t from, size_t to, Op *ops)
{
    enum { UNSEEN, KEPT, LEFT_OUT };
    const Trace *trace = inquiry->task->trace;
    uint8_t *fates = must_alloc(trace->slot_count, sizeof *fates);
    for (size_t i = (size_t)inquiry->findings->moment.op; i-- > 0;) {
        const Op *op = &trace->ops[i];
        uint8_t *fate = &fates[op->slot];
        if (*fate == UNSEEN) {
            const size_t rank =
                op->kind == OP_FREE ? SIZE_MAX : inquiry->ranks[site_of_request(&inquiry->map, i)];
            *fate = rank >= from && rank < to ? LEFT_OUT : KEPT;
        }
        ops[i] = *fate == LEFT_OUT ? (Op){.kind = OP_FREE} : *op;
        *fate = op_creates(op) ? KEPT : *fate;
    }
    free(fates);
}

static bool measure_saving(const Inquiry *inquiry, Trace *without, size_t from, size_t to,
                           Saving *saving)
{
    const Findings *findings = inquiry->findings;
    Census census;
    announce(inquiry, "replaying without the suspects");
    leave_out(inquiry, from, to, without->ops);
    const bool ran = census_take(inquiry->task, without, (size_t)findings->moment.op,
                                 findings->moment_kind == MOMENT_FAILURE ? CENSUS_TRY_NEXT : 0,
                                 &census, inquiry->error);
    if (ran && census.looks.count > 0)
        *saving = (Saving){(double)findings->moment.pinned - (double)census.looks.items[0].pinned,
                           census.served_next};
    census_free(&census);
    return ran;
}

static bool measure_savings(const Inquiry *inquiry)
{
    Findings *findings = inquiry->findings;
    const Trace *trace = inquiry->task->trace;
    const size_t moment = (size_t)findings->moment.op;
    Trace without = *trace;
    without.op_count = moment + (findings->moment_kind == MOMENT_FAILURE);
    without.ops = bulk_grow(NULL, moment + 1, sizeof(Op));
    if (without.op_count > moment)
        without.ops[moment] = trace->ops[moment];
    bool ran = true;
    size_t count = 0;
    for (; ran && count < MIN(findings->sites.count, MEASURED_SITES); count++) {
        BlamedSite *site = &findings->sites.items[count];
        if (count > 0 && site->pinned <= findings->moment.pinned / LEAST_MEASURED_SHARE)
            break;
        ran = measure_saving(inquiry, &without, count, count + 1, &site->saving);
    }
    /* Sites whose blocks lie among each other's may save nothing alone, and much together. */
    if (ran && count > 1) {
        findings->joint_count = count;
        ran = measure_saving(inquiry, &without, 0, count, &findings->joint);
    }
    bulk_free(without.ops);
    return ran;
}

static bool inquire(Inquiry *inquiry)
{
    const Task *task = inquiry->task;
    const Trace *trace = task->trace;
    const Failure *failure = task->result.failure;
    Findings *findings = inquiry->findings;
    const bool owns_memory = subject_owns_memory(task->subject);
    const bool is_fixed = task->plan.heap.kind == MMS_HEAP_ARENA || task->fault.own_memory_is_full;
    findings->memory = owns_memory ? MEMORY_SYSTEM : is_fixed ? MEMORY_ARENA : MEMORY_GROWING;
    findings->estimated = owns_memory || task->result.estimated;
    findings->is_exhausted = failure && failure->kind == KIND_EXHAUSTION;
    inquiry->served = failure ? task->fault.op - 1 : trace->op_count;
    inquiry->teardown = failure ? inquiry->served : teardown_start(trace);
    inquiry->map = site_map_make(trace, &inquiry->request->rules);
    if (failure && failure->kind == KIND_FRAGMENTATION)
        list_blockers(inquiry);
    size_t moment = 0;
    findings->found = scan(inquiry, &moment) && rank(inquiry, moment) && measure_savings(inquiry);
    findings->site_names = inquiry->map.names;
    inquiry->map.names = (Strings){0};
    site_map_free(&inquiry->map);
    free(inquiry->ranks);
    return findings->found;
}

static bool is_feasible(const BlameRequest *request, const Task *task, Error *error)
{
    const Trace *trace = task->trace;
    if (request->at.kind == MOMENT_GIVEN && request->at.op > trace->op_count)
        return FAIL(error, "--at names operation %s, but %s has only %s",
                    show_count(request->at.op).text, trace->path, show_count(trace->op_count).text);
    return !subject_owns_memory(task->subject) || trace->peak_live <= machine_memory() / 4 ||
           FAIL(error,
                "%s: blame on %s would need RAM for all %s of live bytes, which is over a quarter "
                "of this machine's memory; use a built-in allocator",
                trace->path, task->subject->name, show_bytes(trace->peak_live).text);
}

bool blame(const BlameRequest *request, Task *task, Findings *findings, Error *error)
{
    const Trace *trace = task->trace;
    *findings = (Findings){must_copy(trace->path),
                           must_copy(task->subject->name),
                           .has_sites = trace->columns[COLUMN_SITE] != NULL,
                           .has_threads = count_threads(trace) > 1,
                           .ops = trace->op_count,
                           .joint.bytes = NAN,
                           .trim_saving = NAN};
    Inquiry inquiry = {request, task, findings, error,
                       .scene = {trace, task->subject, &task->plan, .fault = &task->fault}};
    bool done = is_feasible(request, task, error) && check(&inquiry);
    const FaultKind fault = task->fault.kind;
    if (done && (fault == FAULT_NONE || (fault == FAULT_OUT_OF_MEMORY && task->fault.op > 0)))
        done = inquire(&inquiry);
    progress_end();
    free(inquiry.scene.live.items);
    free(inquiry.scene.regions.items);
    return done;
}
