/* The resident pass: the memory that the process holds when every page of every payload is touched.
 * It is the only measure of space for an allocator that owns its memory. */
#include "sim/replay/replay.h"

#include <sys/prctl.h>
#include <unistd.h>

enum { LEAST_BETWEEN_LOOKS = 16 << 10, LOOK_SHARE = 256 };

static void touch_pages(volatile char *payload, uint64_t size, uint64_t page)
{
    for (uint64_t at = 0; at < size; at += page - ((uintptr_t)payload + at) % page)
        payload[at] = 1;
}

void resident_pass(Replay *replay)
{
    const Trace *trace = replay->trace;
    if (trace->peak_live > machine_memory() / 4)
        return;
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0); /* or the figure would depend on the system's setting */
    const uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    touch_pages((char *)replay->blocks, trace->slot_count * sizeof *replay->blocks, page);
    memset(replay->blocks, 0, trace->slot_count * sizeof *replay->blocks);
    const uint64_t before = resident_bytes(getpid());
    if (before == 0 || !replay_start(replay, false))
        return;
    uint64_t peak = before;
    uint64_t unseen = 0; /* bytes handed out since the last look */
    for (size_t i = 0; i < trace->op_count; i++) {
        const LiveBlock *block = &replay->blocks[trace->ops[i].slot];
        const uint64_t old_size = block_size(replay, block);
        replay_step(replay, i);
        touch_pages(block->payload, block_size(replay, block), page);
        unseen += block_size(replay, block) > old_size ? block_size(replay, block) - old_size : 0;
        if (unseen >= MAX(LEAST_BETWEEN_LOOKS, trace->peak_live / LOOK_SHARE) ||
            i + 1 == trace->peak_op || i + 1 == trace->op_count) {
            const uint64_t now = resident_bytes(getpid());
            peak = MAX(peak, now);
            unseen = 0;
        }
    }
    if (peak > before)
        replay->outcome->figures.peak_resident = (double)(peak - before);
}
