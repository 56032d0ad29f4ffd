#include "sim/worker/passes/heap_views.h"

#include "sim/worker/passes/survey.h"

typedef struct {
    const Replay *replay;
    const LiveBlock *next_live;
    uint64_t group_bytes; /* smaller blocks are drawn together */
    BlockList list;
} Lister;

/* There is room for each live block and a hole beside it, which is enough for most allocators. */
ViewLists heap_views_open(const Replay *replay)
{
    if (replay->plan->views.heap_views == 0)
        return (ViewLists){0};
    const size_t room = 2 * replay->calls.slot_count + 1024;
    return (ViewLists){.sent.items = own_table(room, sizeof(SeenBlock)),
                       .spare.items = own_table(room, sizeof(SeenBlock))};
}

void heap_views_close(ViewLists *heap_views)
{
    own_free(heap_views->sent.items);
    own_free(heap_views->spare.items);
}

/* Adds what the trace asked for to a block that the allocator has listed. */
static SeenBlock identify(Lister *lister, MmsBlock seen)
{
    SeenBlock block = {.offset = seen.offset, .size = seen.size, .count = 1, .free = seen.free};
    *(seen.free ? &block.free_bytes : &block.used_bytes) = seen.size;
    for (; !seen.free && lister->next_live->payload; lister->next_live++) {
        const uint64_t offset = surveyed_offset(lister->replay, lister->next_live->payload);
        if (offset >= block.offset + block.size)
            break;
        if (offset >= block.offset) {
            block.requested += block_size(lister->replay, lister->next_live);
            block.op = block_fact(lister->next_live).op;
        }
    }
    return block;
}

static void list_block(void *context, MmsBlock seen)
{
    Lister *lister = context;
    BlockList *list = &lister->list;
    SeenBlock block = identify(lister, seen);
    SeenBlock *last = list->count ? &list->items[list->count - 1] : NULL;
    const uint64_t last_end = last ? last->offset + last->size : 0;
    const uint64_t end = block.offset + block.size;
    if (last && last->size < lister->group_bytes && end - last_end < lister->group_bytes) {
        last->size = end - last->offset;
        last->requested += block.requested;
        last->used_bytes += block.used_bytes;
        last->free_bytes += block.free_bytes;
        last->free &= block.free;
        last->op = 0;
        last->count++;
        return;
    }
    list->items = own_grow(list->items, list->count + 1, sizeof block);
    block.gap = block.offset - last_end;
    list->items[list->count++] = block;
}

static bool same_block(const SeenBlock *a, const SeenBlock *b)
{
    return a->offset == b->offset && a->size == b->size && a->op == b->op && a->count == b->count &&
           a->requested == b->requested && a->free_bytes == b->free_bytes && a->free == b->free;
}

/* Only a block that is sent can tell of those that stayed or went before it. So a block that has
 * not changed is still sent if it is the last, or if the one before it has gone. */
static void send_changes(const BlockList *now, const BlockList *before)
{
    uint32_t kept = 0;
    for (size_t i = 0, old = 0; i < now->count; i++) {
        const SeenBlock *block = &now->items[i];
        if (old < before->count && i + 1 < now->count && same_block(block, &before->items[old])) {
            kept++;
            old++;
            continue;
        }
        Fact fact = {FACT_SEEN_BLOCK, .seen_block = *block};
        for (; old < before->count && before->items[old].offset < block->offset + block->size;
             old++)
            fact.seen_block.dropped++;
        fact.seen_block.kept = kept;
        kept = 0;
        send_fact(&fact);
    }
}

void send_heap_view(const Replay *replay, uint64_t most_blocks, ViewLists *heap_views)
{
    const uint64_t extent = surveyed_extent(replay);
    LiveBlock *sorted = blocks_by_address(replay);
    Lister lister = {.replay = replay, .next_live = sorted, .list.items = heap_views->spare.items};
    Sample sample = survey(replay, extent, list_block, &lister);
    if (most_blocks > 0 && lister.list.count > most_blocks) {
        lister.group_bytes = MAX(sample.heap / most_blocks, 1);
        lister.next_live = sorted;
        lister.list.count = 0;
        sample = survey(replay, extent, list_block, &lister);
    }
    send_changes(&lister.list,
                 replay->plan->views.only_changes ? &heap_views->sent : &(BlockList){0});
    send_fact(&(Fact){FACT_HEAP_VIEW, .sample = sample});
    own_free(sorted);
    *heap_views = (ViewLists){.sent = lister.list, .spare = heap_views->sent};
}
