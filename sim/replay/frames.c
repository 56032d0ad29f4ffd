#include "sim/replay/frames.h"

#include "sim/explain/phrases.h"
#include "sim/explain/sites.h"

#include <stdio.h>

enum {
    SHORT_TRACE = 1000, /* a trace of up to this many operations has a frame for each */
    MOST_FRAMES = 100,
    FEWEST_FRAMES = 16,
    PAGE_BLOCKS = 3000000,  /* about the most blocks that the frames of one page hold */
    REPLAY_BLOCKS = 600000, /* likewise for one replay */
    MOST_LISTED = 8000000,  /* about the most blocks that one replay's frames are made from */
    GROUPS = 3000,          /* in a frame that cannot afford single blocks */
};

/* A frame holds only the blocks that have changed. So all frames together hold about one block for
 * each operation at most, and each holds about one for each live block at most. */
void plan_frames(const Trace *trace, size_t replays, ViewPlan *views)
{
    const uint64_t budget = MIN(PAGE_BLOCKS / replays, REPLAY_BLOCKS);
    const bool affords_all = trace->op_count <= budget;
    const uint64_t frames = (affords_all ? MOST_LISTED : budget / 4) / trace->slot_count;
    views->only_changes = true;
    views->frames =
        trace->op_count <= SHORT_TRACE ? EVERY_STEP : MAX(MIN(frames, MOST_FRAMES), FEWEST_FRAMES);
    if (affords_all)
        return;
    const uint64_t each = budget / views->frames;
    views->frame_blocks = trace->slot_count <= each ? each : MIN(each, GROUPS);
    views->moment_blocks = trace->slot_count <= budget ? budget : views->frame_blocks;
}

void take_seen_block(History *history, const Trace *trace, const SeenBlock *seen)
{
    FrameBlock block = {.seen = *seen};
    if (seen->op) {
        const BlockId id = trace_id(trace, seen->op - 1);
        block.line = trace->lines[seen->op - 1];
        block.thread = trace_column(trace, COLUMN_THREAD, seen->op - 1);
        snprintf(block.id, sizeof block.id, "%.*s", (int)sizeof block.id - 1,
                 id.kind == ID_TEXT ? id.text.at : show_id(id).text);
    }
    PUSH(history->blocks, block);
}

void take_frame(History *history, const Trace *trace, const Sample *sample)
{
    const Frame *last = history->frames.count ? END_OF(history->frames) - 1 : &(Frame){0};
    Frame frame = {sample->op,
                   sample->heap,
                   sample->live,
                   extent_of(sample),
                   sample->free,
                   sample->op ? trace->lines[sample->op - 1] : 0,
                   .first_block = last->first_block + last->block_count};
    frame.block_count = history->blocks.count - frame.first_block;
    snprintf(frame.call, sizeof frame.call, "%.*s", (int)sizeof frame.call - 1,
             describe_call(trace, sample->op).text);
    PUSH(history->frames, frame);
}

void name_block_sites(History *history, const Trace *trace)
{
    if (history->blocks.count == 0 || !trace->columns[COLUMN_SITE])
        return;
    SiteMap sites = site_map_make(trace, &(SiteRules){0});
    for (FrameBlock *block = history->blocks.items; block != END_OF(history->blocks); block++) {
        if (block->seen.op && trace_column(trace, COLUMN_SITE, block->seen.op - 1))
            block->site = 1 + site_of_request(&sites, block->seen.op - 1);
    }
    history->sites = sites.names;
    sites.names = (Strings){0};
    site_map_free(&sites);
}
