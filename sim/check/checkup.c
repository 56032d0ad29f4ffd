#include "sim/check/checkup.h"

#include "sim/base/progress.h"
#include "sim/supervisor/pool.h"

#include <stdio.h>

/* No call of a test has much to do, so one that takes this many seconds hangs. */
enum { HANG_SECONDS = 2 };

/* A solution may rely on the limit of its lab's heap, and this is the lowest of those. */
enum { LAB_HEAP_LIMIT = 20 << 20 };

/* An emulator takes long to start each case. So without a budget, it gets only a sample of those
 * tests that have many. */
enum { FEW_CASES = 6, SAMPLE_STRIDE = 5 };

/* Each failed case is shrunk, which takes time. */
enum { MOST_NOTED_CASES = 3 };

typedef struct {
    const Subject *subject;
    Plan plan;
    Profiled allocator;
    Checkup *checkup;
    double deadline; /* of the budget, by running_seconds */
    unsigned broken; /* a bit for each rule that has a finding */
    bool takes_samples;
    bool is_hopeless; /* it fails at the plainest calls, so further tests would only repeat that */
    Error *error;
} Examiner;

/* A finding stands, even if a later case cannot be made. */
static void leave_untested(TestReport *report, const char *reason)
{
    if (report->outcome == OUTCOME_NOTE || report->outcome == OUTCOME_FAULT)
        return;
    report->outcome = OUTCOME_NOT_TESTED;
    snprintf(report->reason, sizeof report->reason, "%.190s", reason);
}

/* Returns why the test cannot be made, or NULL. */
static const char *obstacle_to(const Examiner *examiner, const Test *test)
{
    const unsigned lacks = test->needs & ~examiner->allocator.offered;
    const bool is_about_costs = test->refusal == SHOWS_LOSS || test->refusal == SHOWS_NO_MERGE;
    if (examiner->is_hopeless)
        return "the fault above comes first";
    if (lacks)
        return lacks & USES_ALIGNED  ? "it has no aligned allocation"
               : lacks & USES_CALLOC ? "it has no calloc"
                                     : "it has no realloc";
    if (is_about_costs && subject_owns_memory(examiner->subject))
        return "mmsim cannot see its heap";
    if (test->refusal == SHOWS_NO_MERGE && examiner->broken >> RULE_LOST_BYTES & 1)
        return "lost bytes would look like a missing merge";
    if (test->serves_vast && examiner->allocator.size_bits < 64)
        return "a 32-bit heap has no room for them";
    return NULL;
}

/* Counts the calls that were made. In a test of vast or aligned blocks, only those count as served.
 */
static void count_calls(const Task *task, TestReport *report)
{
    const size_t made =
        task->fault.op && !task->fault.on_kept_globals ? task->fault.op : task->trace->op_count;
    for (size_t i = 0; i < made; i++) {
        const Op *op = &task->trace->ops[i];
        const bool is_of_interest = report->test->serves_vast            ? op->size >= VAST_REQUEST
                                    : report->test->needs & USES_ALIGNED ? op->kind == OP_ALIGNED
                                                                         : true;
        report->served += op->kind != OP_FREE && !task_was_refused(task, i) && is_of_interest;
    }
    report->refused += task->refused.count;
    report->calls += made;
}

static void learn_from_first_case(Examiner *examiner, const Task *task)
{
    Profiled *allocator = &examiner->allocator;
    const Offers *offers = &task->offers;
    allocator->offered = USES_ZERO | USES_VAST | USES_FAILURE |
                         (offers->realloc ? USES_REALLOC : 0) | (offers->calloc ? USES_CALLOC : 0) |
                         (offers->aligned ? USES_ALIGNED : 0);
    allocator->trusted = allocator->offered;
    if (follows_a_course(examiner->subject))
        allocator->trusted &= ~(unsigned)(USES_ZERO | USES_VAST);
    const size_t passed = task->fault.op ? task->fault.op - 1 : task->trace->op_count;
    for (size_t i = 0; i < passed; i++) {
        const Op *op = &task->trace->ops[i];
        if (op->kind != OP_FREE && !task_was_refused(task, i)) {
            allocator->smallest = allocator->largest ? allocator->smallest : op->size;
            allocator->largest = MAX(allocator->largest, op->size);
        }
    }
    Result *result = &examiner->checkup->result;
    result_free(result);
    *result = (Result){must_copy("check"),
                       must_copy(task->result.allocator),
                       must_copy(task->result.heap),
                       .target = must_copy(task->result.target),
                       .threads = must_copy(task->result.threads),
                       .emulated = task->result.emulated,
                       .figures = no_figures()};
}

/* Blocks that are all aligned to less would fail every further test, so those are made at the
 * alignment that it keeps. Returns whether that is all that its lab asks for. */
static bool lower_alignment(Examiner *examiner, size_t align)
{
    const Subject *subject = examiner->subject;
    const bool is_allowed = align == 8 && subject->spec.user.uses_lab_heap &&
                            !subject->spec.user.init_returns_bool && !subject_alignment(subject);
    examiner->plan.heap.align = align;
    examiner->plan.heap.align_is_given = true;
    PUSH(examiner->checkup->notices,
         must_format("%s is tested with --align %zu%s", subject->name, align,
                     is_allowed ? ", which is all that the labs of 2002 and 2013 ask for"
                                : " after its first misaligned block"));
    return is_allowed;
}

/* Returns whether nearly every further case would fail in the same way, or take long to. */
static bool is_fundamental(const TestReport *report, const Finding *finding)
{
    enum { SMALL_HEAP = 4096 };
    return (report->test == all_tests && finding->trace.peak_live <= SMALL_HEAP) ||
           (finding->rule == RULE_RETURNS && finding->result.status == STATUS_TIMEOUT);
}

/* A trace that is not fully shrunk has calls that it does not need, so its rule is in doubt. If an
 * earlier finding fails in the same way, it is most likely that one again. */
static void take_for_known(const Checkup *checkup, Finding *finding)
{
    for (const Finding *known = checkup->findings.items;
         !finding->is_smallest && known != END_OF(checkup->findings); known++) {
        if (known->result.failure->kind == finding->result.failure->kind &&
            strcmp(known->result.failure->location, finding->result.failure->location) == 0 &&
            known->is_fault) {
            finding->rule = known->rule;
            finding->is_fault = true;
            return;
        }
    }
}

/* Returns whether the case must be made again, under a changed plan. */
static bool add_finding(Examiner *examiner, TestReport *report, Task *failed, const Plan *plan,
                        RuleId rule)
{
    Finding finding;
    if (!make_finding(failed, plan, &examiner->allocator, rule, &finding)) {
        leave_untested(report, "a call took too long once, but not when it was made again");
        return false;
    }
    const bool realigns = finding.kept_align > 0 && !plan->heap.align_is_given;
    if (realigns && lower_alignment(examiner, finding.kept_align)) {
        finding_free(&finding);
        return true;
    }
    take_for_known(examiner->checkup, &finding);
    report->failures++;
    if (report->outcome != OUTCOME_FAULT) {
        report->outcome = finding.is_fault ? OUTCOME_FAULT : OUTCOME_NOTE;
        report->rule = finding.rule;
    }
    examiner->is_hopeless |= !realigns && is_fundamental(report, &finding);
    examiner->allocator.trusted &= ~all_rules[finding.rule].feature;
    if (examiner->broken >> finding.rule & 1) {
        finding_free(&finding);
    } else {
        examiner->broken |= 1U << finding.rule;
        PUSH(examiner->checkup->findings, finding);
    }
    return realigns;
}

/* A case that passed may have had a plain request refused. If so, this makes that request a must,
 * so that the replay can tell whether the allocator had a reason. */
static bool insist_on_plain_request(const Examiner *examiner, const Task *task, Trace *trace)
{
    for (size_t i = 0; !(examiner->broken >> RULE_NEEDLESS_NULL & 1) && i < task->refused.count;
         i++) {
        Op *op = &trace->ops[task->refused.items[i] - 1];
        if (op->terms == MAY_FAIL && op->kind != OP_ALIGNED &&
            op->size >= examiner->allocator.smallest &&
            op->size < examiner->allocator.largest / 2) {
            op->terms = 0;
            return true;
        }
    }
    return false;
}

/* Replays a case, and acts on its failure. Returns whether the case must be made again. */
static bool run_trace(Examiner *examiner, TestReport *report, Trace *trace, bool is_repeat)
{
    const Test *test = report->test;
    Plan plan = examiner->plan;
    plan.check.keep_globals |= test->starts_twice;
    Task task = task_make(trace, examiner->subject, &plan);
    const bool ran = pool_check(&(Pool){0}, &task, 1, examiner->error);
    const Failure *failure = task.result.failure;
    const bool is_refusal =
        failure && (task.result.status == STATUS_OUT_OF_MEMORY || failure->kind == KIND_FALSE_NULL);
    const RuleId rule =
        is_refusal ? rule_of_refusal(&task, is_repeat ? SHOWS_NOTHING : test->refusal) : RULES;
    bool again = false;
    if (ran && !is_repeat)
        count_calls(&task, report);
    if (ran && !is_repeat && test == all_tests)
        learn_from_first_case(examiner, &task);
    Result *whole = &examiner->checkup->result;
    whole->peak_live = MAX(whole->peak_live, trace->peak_live);
    if (!ran)
        leave_untested(report, examiner->error->message);
    else if (failure &&
             (task.fault.kind == FAULT_NO_ROOM_TO_START ||
              task.fault.kind == FAULT_KILLED_FOR_MEMORY || failure->kind == KIND_SYSTEM_LIMIT))
        leave_untested(report, failure->message);
    else if (failure && task.result.status == STATUS_TIMEOUT &&
             (test->serves_vast || failure->kind == KIND_SLOW))
        leave_untested(report, "its calls took too long");
    else if (failure && (!is_refusal || rule != RULES))
        again = add_finding(examiner, report, &task, &plan, rule);
    else if (!failure && !is_repeat && subject_is_users(examiner->subject) && test != all_tests &&
             test->refusal == SHOWS_NOTHING && insist_on_plain_request(examiner, &task, trace))
        run_trace(examiner, report, trace, true);
    task_free(&task);
    return again;
}

static void run_case(Examiner *examiner, TestReport *report, size_t number)
{
    progress_step("%s: testing %s, case %zu", examiner->subject->name, report->test->name,
                  number + 1);
    for (bool again = true; again;) {
        Trace trace;
        Script script;
        script_start(&script, &trace, &examiner->allocator,
                     number * TESTS + (size_t)(report->test - all_tests));
        report->test->write(&script, number);
        script_finish(&script);
        again = trace.op_count > 0 && run_trace(examiner, report, &trace, false);
        trace_free(&trace);
    }
}

/* A fault ends its test, unless the cases are few and each is about another function. Random cases
 * go on without the feature that is to blame. A note must not hide a fault in a later case. */
static bool goes_on(const Examiner *examiner, const TestReport *report, size_t number,
                    unsigned trusted)
{
    const Test *test = report->test;
    if (examiner->is_hopeless || report->outcome == OUTCOME_NOT_TESTED)
        return false;
    if (number >= test->cases && !(test->has_no_end && running_seconds() < examiner->deadline))
        return false;
    if (report->outcome == OUTCOME_PASSED || test->cases <= FEW_CASES ||
        (report->outcome == OUTCOME_NOTE && test->refusal == SHOWS_NOTHING &&
         report->failures < MOST_NOTED_CASES))
        return true;
    return test->has_no_end && trusted != examiner->allocator.trusted;
}

static void run_test(Examiner *examiner, const Test *test)
{
    TestReport report = {.test = test};
    const char *obstacle = obstacle_to(examiner, test);
    const unsigned trusted = examiner->allocator.trusted;
    if (obstacle)
        leave_untested(&report, obstacle);
    const size_t stride = test->cases > FEW_CASES && examiner->takes_samples ? SAMPLE_STRIDE : 1;
    for (size_t number = 0; goes_on(examiner, &report, number, trusted); number += stride)
        run_case(examiner, &report, number);
    if (report.outcome == OUTCOME_PASSED && report.served == 0)
        leave_untested(&report, "it refused every such request");
    else if (report.outcome == OUTCOME_PASSED && test->refusal != SHOWS_NOTHING &&
             report.refused == 0)
        leave_untested(&report, "its memory could not be used up");
    PUSH(examiner->checkup->tests, report);
}

/* An allocator that refuses everything breaks no other rule. */
static void insist_on_one_block(Examiner *examiner, TestReport *report)
{
    Trace trace;
    Script script;
    script_start(&script, &trace, &examiner->allocator, 0);
    script.terms = 0;
    ask(&script, 1);
    script_finish(&script);
    Task task = task_make(&trace, examiner->subject, &examiner->plan);
    if (pool_check(&(Pool){0}, &task, 1, examiner->error) && task.result.failure)
        add_finding(examiner, report, &task, &examiner->plan, RULE_STARTS);
    task_free(&task);
    trace_free(&trace);
}

static void conclude(const Examiner *examiner)
{
    Checkup *checkup = examiner->checkup;
    Result *result = &checkup->result;
    Plan plan = examiner->plan;
    subject_adapt_plan(examiner->subject, &plan);
    result->align = plan.heap.align;
    for (const TestReport *report = checkup->tests.items; report != END_OF(checkup->tests);
         report++)
        result->ops += report->calls;
    for (const Finding *finding = checkup->findings.items; finding != END_OF(checkup->findings);
         finding++) {
        if (finding->is_fault && !result->failure) {
            result->status = finding->result.status;
            result->failure = must_alloc(1, sizeof *result->failure);
            *result->failure = *finding->result.failure;
        }
    }
}

static Plan plan_for(const CheckRequest *request)
{
    const Subject *subject = request->subject;
    Plan plan = request->plan;
    plan.measure = (MeasurePlan){.method = plan.measure.method};
    plan.process.quiet = plan.check.verdict_only = true;
    plan.process.stall = plan.process.stall > 0 ? plan.process.stall : HANG_SECONDS;
    plan.check.aligns_by_size =
        subject->spec.backend == BACKEND_USER_FUNCTIONS && !follows_a_course(subject);
    if (subject->spec.user.uses_lab_heap && !plan.heap.limit_is_given &&
        plan.heap.kind != MMS_HEAP_ARENA)
        plan.heap.limit =
            MIN(plan.heap.limit,
                subject_heap_limit(subject) ? subject_heap_limit(subject) : LAB_HEAP_LIMIT);
    return plan;
}

bool check_allocator(const CheckRequest *request, Checkup *checkup, Error *error)
{
    const Subject *subject = request->subject;
    const Plan plan = plan_for(request);
    const Profiled allocator = {.size_bits = subject->build.target == TARGET_NATIVE ? 64 : 32,
                                .huge = subject->spec.user.uses_lab_heap
                                            ? MIN(plan.heap.limit, VAST_REQUEST)
                                            : VAST_REQUEST,
                                .seed = request->seed};
    Examiner examiner = {
        subject, plan, allocator, checkup, running_seconds() + request->budget, .error = error};
    *checkup = (Checkup){0};
    examiner.takes_samples = subject->emulated && request->budget == 0;
    if (examiner.takes_samples)
        PUSH(checkup->notices,
             must_format("%s runs under an emulator, so only one case in %d is tried; "
                         "any --budget tries them all",
                         subject->name, SAMPLE_STRIDE));
    run_test(&examiner, all_tests);
    TestReport *first = checkup->tests.items;
    if (first->outcome == OUTCOME_NOT_TESTED && first->refused > 0 && first->served == 0)
        insist_on_one_block(&examiner, first);
    if (first->outcome == OUTCOME_NOT_TESTED) {
        progress_end();
        return FAIL(error, "cannot test %s: %s", subject->name, first->reason);
    }
    for (const Test *test = all_tests + 1; test < all_tests + TESTS; test++) {
        if (!test->starts_twice || subject->spec.user.uses_lab_heap)
            run_test(&examiner, test);
    }
    progress_end();
    conclude(&examiner);
    return true;
}

void checkup_free(Checkup *checkup)
{
    for (size_t i = 0; i < checkup->findings.count; i++)
        finding_free(&checkup->findings.items[i]);
    free(checkup->findings.items);
    free(checkup->tests.items);
    strings_free(&checkup->notices);
    result_free(&checkup->result);
}
