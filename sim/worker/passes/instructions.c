/* The pass that runs under callgrind, which counts only within counted_replay. */
#include "sim/worker/passes/passes.h"

void counted_replay(Replay *replay, void **payloads) PART_OF_LOOP(counted_replay);

__attribute__((noinline)) void counted_replay(Replay *replay, void **payloads)
{
    const Calls *calls = &replay->calls;
    Instance *instance = &replay->instance;
    instance->backend.call_all(instance, calls->ops, calls->ops + calls->op_count, payloads);
    *replay->progress = 0; /* This keeps the call above from becoming a jump. */
}

void instructions_pass(Replay *replay)
{
    void **payloads = own_table(replay->calls.slot_count, sizeof *payloads);
    replay->instance.heap.keep_pages = true; /* It counts the work that is timed. */
    if (replay_start(replay, START_FRESH))
        counted_replay(replay, payloads);
    own_free(payloads);
}
