#include "sim/supervisor/heap_views.h"

#include "sim/explain/phrases.h"
#include "sim/explain/sites.h"

#include <stdio.h>

enum {
    SHORT_TRACE = 1000, /* a trace of up to this many operations has a heap view for each */
    MOST_HEAP_VIEWS = 100,
    FEWEST_HEAP_VIEWS = 16,
    PAGE_BLOCKS = 3000000,  /* about the most blocks that the heap views of one page hold */
    REPLAY_BLOCKS = 600000, /* likewise for one replay */
    MOST_LISTED = 8000000,  /* about the most blocks that one replay's heap views are made from */
    GROUPS = 3000,          /* in a heap view that cannot afford single blocks */
};

/* A heap view holds only the blocks that have changed. So all heap views together hold about one
 * block for each operation at most, and each holds about one for each live block at most. */
void plan_heap_views(const Trace *trace, size_t replays, ViewPlan *views)
{
    const uint64_t budget = MIN(PAGE_BLOCKS / replays, REPLAY_BLOCKS);
    const bool affords_all = trace->op_count <= budget;
    const uint64_t heap_views = (affords_all ? MOST_LISTED : budget / 4) / trace->slot_count;
    views->only_changes = true;
    views->heap_views = trace->op_count <= SHORT_TRACE
                            ? EVERY_STEP
                            : MAX(MIN(heap_views, MOST_HEAP_VIEWS), FEWEST_HEAP_VIEWS);
    if (affords_all)
        return;
    const uint64_t each = budget / views->heap_views;
    views->view_blocks = trace->slot_count <= each ? each : MIN(each, GROUPS);
    views->moment_blocks = trace->slot_count <= budget ? budget : views->view_blocks;
}

void take_seen_block(History *history, const Trace *trace, const SeenBlock *seen)
{
    ViewBlock block = {.seen = *seen};
    if (seen->op) {
        const BlockId id = trace_id(trace, seen->op - 1);
        block.line = trace->lines[seen->op - 1];
        block.thread = trace_column(trace, COLUMN_THREAD, seen->op - 1);
        snprintf(block.id, sizeof block.id, "%.*s", (int)sizeof block.id - 1,
                 id.kind == ID_TEXT ? id.text.at : show_id(id).text);
    }
    PUSH(history->blocks, block);
}

void take_heap_view(History *history, const Trace *trace, const Sample *sample)
{
    const HeapView *last =
        history->heap_views.count ? END_OF(history->heap_views) - 1 : &(HeapView){0};
    HeapView heap_view = {sample->op,
                          sample->heap,
                          sample->live,
                          extent_of(sample),
                          sample->free,
                          sample->op ? trace->lines[sample->op - 1] : 0,
                          .first_block = last->first_block + last->block_count};
    heap_view.block_count = history->blocks.count - heap_view.first_block;
    snprintf(heap_view.call, sizeof heap_view.call, "%.*s", (int)sizeof heap_view.call - 1,
             describe_call(trace, sample->op).text);
    PUSH(history->heap_views, heap_view);
}

void name_block_sites(History *history, const Trace *trace)
{
    if (history->blocks.count == 0 || !trace->columns[COLUMN_SITE])
        return;
    SiteMap sites = site_map_make(trace, &(SiteRules){0});
    for (ViewBlock *block = history->blocks.items; block != END_OF(history->blocks); block++) {
        if (block->seen.op && trace_column(trace, COLUMN_SITE, block->seen.op - 1))
            block->site = 1 + site_of_request(&sites, block->seen.op - 1);
    }
    history->sites = sites.names;
    sites.names = (Strings){0};
    site_map_free(&sites);
}
