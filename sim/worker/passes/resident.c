/* The two passes that write to the pages of the payloads, as a program would. The resident pass
 * measures the memory that the process then holds, and the cold pass the time that it takes. */
#include "sim/worker/passes/schedule.h"
#include "sim/worker/passes/stopwatch.h"
#include "sim/worker/passes/threads.h"

#include <errno.h>
#include <unistd.h>

enum { LEAST_BETWEEN_LOOKS = 16 << 10, LOOK_SHARE = 256 };

/* Writes to each page that holds a byte of the payload from `from` to before `size`. */
static void touch_pages(volatile char *payload, uint64_t from, uint64_t size, size_t page)
{
    for (uint64_t at = from; at < size; at += page - (((uintptr_t)payload + at) & (page - 1)))
        payload[at] = 1;
}

typedef struct {
    Replay *replay;
    Schedule samples;
    size_t page;
    uint64_t began;  /* on the wall clock */
    uint32_t time;   /* the latest in the trace that has been waited for */
    uint64_t before; /* the resident bytes before the first call */
    uint64_t unseen; /* bytes handed out since the last look */
    Sample peak;
} Watch;

static Sample look(Watch *watch, size_t op)
{
    const uint64_t now = resident_bytes(getpid());
    const Sample sample = {.op = op,
                           .live = watch->replay->live,
                           .resident = now - MIN(now, watch->before),
                           .has_resident = true};
    if (sample.resident > watch->peak.resident)
        watch->peak = sample;
    watch->unseen = 0;
    return sample;
}

/* Waits until as much time has passed as had in the program. */
static void keep_pace(Watch *watch, uint32_t time)
{
    if (time <= watch->time)
        return;
    watch->time = time;
    const uint64_t due = watch->began + (uint64_t)(time - 1) * 1000000;
    const struct timespec until = {(time_t)(due / 1000000000), (long)(due % 1000000000)};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR) {
    }
}

static void make_watched_calls(void *context, size_t from, size_t to)
{
    Watch *watch = context;
    Replay *replay = watch->replay;
    const Calls *calls = &replay->calls;
    for (size_t i = from; i < to; i++) {
        const LiveBlock *block = &replay->blocks[calls->ops[i].slot];
        const uint64_t old_size = block_size(replay, block);
        if (calls->has_times)
            keep_pace(watch, calls->times[i]);
        replay_step(replay, i);
        const uint64_t size = block_size(replay, block);
        const uint64_t kibibytes = calls->has_touched ? calls->touched[i] : 0;
        touch_pages(block->payload, 0, kibibytes ? MIN((kibibytes - 1) * 1024, size) : size,
                    watch->page);
        watch->unseen += size - MIN(size, old_size);
        if (is_due(&watch->samples, i + 1))
            send_fact(&(Fact){FACT_SAMPLE, .sample = look(watch, i + 1)});
        else if (watch->unseen >= MAX(LEAST_BETWEEN_LOOKS, calls->peak_live / LOOK_SHARE) ||
                 i + 1 == calls->peak_op || trim_is_due(replay, i + 1))
            look(watch, i + 1);
        replay_trims(replay, i + 1);
    }
}

void resident_pass(Replay *replay)
{
    const Calls *calls = &replay->calls;
    const uint64_t samples = replay->plan->views.samples;
    Watch watch = {.replay = replay,
                   .samples =
                       make_schedule(calls, &(Checked){.ops_passed = calls->op_count}, samples),
                   .page = (size_t)sysconf(_SC_PAGESIZE)};
    Turns turns = turns_open(calls, make_watched_calls, &watch);
    memset(replay->blocks, 0, calls->slot_count * sizeof *replay->blocks);
    watch.before = resident_bytes(getpid());
    watch.began = wall_ns();
    if (watch.before > 0 && replay_start(replay, START_FRESH)) {
        turns_run(&turns);
        const Sample last = look(&watch, calls->op_count);
        if (watch.peak.resident > 0) {
            send_figure(FIGURE_PEAK_RESIDENT, (double)watch.peak.resident);
            send_figure(FIGURE_FINAL_RESIDENT, (double)last.resident);
        }
        if (replay->instance.job->first_resident > 0)
            send_figure(FIGURE_STARTUP_RESIDENT, (double)replay->instance.job->first_resident);
        if (watch.peak.resident > 0 && samples > 2)
            send_fact(&(Fact){FACT_SAMPLE, .sample = watch.peak});
    }
    turns_close(&turns);
    own_free(watch.samples.ops);
}

void cold_pass(Replay *replay)
{
    typedef struct {
        char *payload;
        uint64_t size;
    } Held;
    const Calls *calls = &replay->calls;
    Instance *instance = &replay->instance;
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    /* The pass's own table is faulted in beforehand, so that only the allocator's pages count. */
    Held *held = own_table(calls->slot_count, sizeof *held);
    touch_pages((char *)held, 0, calls->slot_count * sizeof *held, page);
    Stopwatch watch = {0};
    stopwatch_start(&watch);
    if (instance->backend.start)
        instance->backend.start(instance, START_FRESH);
    for (const Op *op = calls->ops; op < calls->ops + calls->op_count; op++) {
        Held *block = &held[op->slot];
        char *payload = instance->backend.call(instance, op, block->payload);
        const uint64_t size = payload ? op->size : 0;
        touch_pages(payload, block->size, size, page);
        *block = (Held){payload, size};
    }
    send_fact(&(Fact){FACT_TURN, .turn = {stopwatch_read(&watch), 1}});
    own_free(held);
}
