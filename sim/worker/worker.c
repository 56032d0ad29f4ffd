#include "sim/worker/worker.h"

#include "sim/worker/guard.h"
#include "sim/worker/passes/habits.h"
#include "sim/worker/passes/passes.h"

#include <stdio.h>
#include <unistd.h>

void __gcov_dump(void) __attribute__((weak)); /* NOLINT(bugprone-reserved-identifier) */

static void run_stage(Replay *replay)
{
    const Job *job = replay->instance.job;
    Instance *instance = &replay->instance;
    /* This table takes nothing from malloc, which may be the allocator under test. */
    replay->blocks = own_table(job->calls.slot_count, sizeof *replay->blocks);
    instance->backend.open(instance);
    if (job->plan.views.hides_walk)
        instance->backend.walk = NULL;
    Fact fact = {FACT_OPENED,
                 .opened = {instance->heap.kind, .walks = instance->backend.walk != NULL,
                            .offers = instance->backend.offers}};
    snprintf(fact.opened.library, sizeof fact.opened.library, "%s",
             instance->module.path ? instance->module.path : "");
    send_fact(&fact);
    if (job->stage != STAGE_CHECK_AND_SPACE || job->plan.process.quiet)
        replay_mute(replay);
    static void (*const stages[STAGES])(Replay *) = {[STAGE_CHECK_AND_SPACE] = check_stage,
                                                     [STAGE_RESIDENT] = resident_pass,
                                                     [STAGE_TIME] = time_pass,
                                                     [STAGE_LATENCY] = latency_pass,
                                                     [STAGE_INSTRUCTIONS] = instructions_pass,
                                                     [STAGE_CENSUS] = census_pass,
                                                     [STAGE_CAUSES] = causes_pass,
                                                     [STAGE_COLD] = cold_pass,
                                                     [STAGE_SERVE] = serve_pass};
    stages[job->stage](replay);
}

void worker_run(const Job *job, int facts_file)
{
    Replay replay = {.calls = job->calls,
                     .plan = &job->plan,
                     .progress = facts_open(facts_file, job->calls.op_count),
                     .instance = {.job = job,
                                  .ops = job->calls.ops,
                                  .backend = *backend_table(job->allocator.backend)}};
    if (replay.progress)
        guard_run(&replay, run_stage);
    send_fact(&(Fact){.kind = FACT_FINISHED});
    fflush(stdout);
    if (job->plan.process.in_process) {
        instance_close(&replay.instance);
        own_free(replay.blocks);
        own_free(replay.refusal.makers);
        forget_habits(&replay);
        facts_close();
    }
}

/* The stream of facts is not open yet, so a lack of memory cannot be reported. */
static void *table_or_exit(size_t count, size_t size)
{
    void *table = own_try_table(count, size);
    if (!table)
        _exit(2);
    return table;
}

void worker_run_from_file(int job_file, int facts_file)
{
    static Job job;
    Wire wire = {.file = job_file, .reading = true};
    job.first_resident = whole_resident_bytes();
    wire_job(&wire, &job);
    Calls *calls = &job.calls;
    calls->ops = table_or_exit(calls->op_count, sizeof(Op));
    calls->callocs = table_or_exit(calls->calloc_count, sizeof(CallocShape));
    calls->trims = table_or_exit(calls->trim_count, sizeof(Trim));
    calls->ends = table_or_exit(calls->end_count, sizeof(ThreadEnd));
    calls->threads = table_or_exit(calls->thread_count ? calls->op_count : 0, sizeof(uint32_t));
    calls->times = table_or_exit(calls->has_times ? calls->op_count : 0, sizeof(uint32_t));
    calls->touched = table_or_exit(calls->has_touched ? calls->op_count : 0, sizeof(uint32_t));
    wire_calls(&wire, calls);
    close(job_file);
    if (!wire.failed)
        worker_run(&job, facts_file);
    worker_exit();
}

void worker_exit(void)
{
    if (__gcov_dump)
        __gcov_dump();
    _exit(0);
}
