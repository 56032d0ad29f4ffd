/* The census pass finds out, for `blame`, how much free memory is pinned and by which blocks. */
#include "sim/wire/census.h"
#include "sim/worker/passes/habits.h"
#include "sim/worker/passes/held_pages.h"
#include "sim/worker/passes/holes.h"
#include "sim/worker/passes/passes.h"
#include "sim/worker/passes/survey.h"

enum {
    FEWEST_LOOKS = 24,
    MOST_LOOKS = 512,
    LOOK_BUDGET = 4000000, /* a scan sorts this many blocks, plus 2 for each operation */
    MOST_PAGE_RUNS = 1 << 21,
};

typedef struct {
    Replay *replay;
    Layout layout;
    bool by_pages; /* its regions are not seen, so the next two stand in for them */
    HeldPages pages;
    size_t (*usable_size)(void *payload);
    size_t done; /* operations */
} Census;

/* Returns false if a request was refused. */
static bool replay_until(Census *census, size_t op_count)
{
    Replay *replay = census->replay;
    for (; census->done < op_count; census->done++) {
        const Op *op = &replay->calls.ops[census->done];
        replay_trims(replay, census->done);
        if (op->slot == NULL_SLOT) /* A free of NULL stands in for each call that is left out. */
            continue;
        const LiveBlock old = replay->blocks[op->slot];
        char *payload = replay_step(replay, census->done);
        replay->instance.served += payload != NULL;
        if (op->kind == OP_FREE || op->size == 0)
            continue;
        if (!payload)
            return false;
        if (census->by_pages) {
            const uint64_t kept =
                payload == old.payload ? MIN(block_size(replay, &old), op->size) : 0;
            held_pages_touch(&census->pages, payload + kept, op->size - kept);
        }
    }
    replay_trims(replay, census->done);
    return true;
}

static void note_free_block(void *context, MmsBlock block)
{
    if (block.free)
        range_list_add(context, (Range){block.offset, (uint64_t)block.offset + block.size, 0});
}

static void list_heap(Census *census)
{
    const Instance *instance = &census->replay->instance;
    Layout *layout = &census->layout;
    const bool fixed = instance->heap.kind == MMS_HEAP_ARENA || instance->regions.shown_whole;
    const uint64_t size = lay_out_heap(census->replay);
    uint64_t extent = size;
    for (size_t i = instance->regions.count; i-- > 0;) {
        const Region *region = &instance->regions.items[i];
        const bool shrinks = region->kind == REGION_BREAK || region->kind == REGION_POOL;
        extent = region->heap ? surveyed_extent(census->replay) : region->offset + region->shown;
        range_list_add(&layout->regions, (Range){region->offset, extent,
                                                 fixed     ? OPENS_AT_LARGEST
                                                 : shrinks ? OPENS_AT_TOP
                                                           : OPENS_WHEN_EMPTY});
    }
    survey(census->replay, size, note_free_block, &layout->free);
    if (extent > size)
        range_list_add(&layout->free, (Range){size, extent, 0});
}

static void list_blocks(Census *census)
{
    const Replay *replay = census->replay;
    for (size_t slot = 0; slot < replay->calls.slot_count; slot++) {
        const LiveBlock *block = &replay->blocks[slot];
        const uint64_t start = block->payload ? surveyed_offset(replay, block->payload) : OUTSIDE;
        if (start == OUTSIDE)
            continue;
        const uint64_t size =
            census->usable_size ? census->usable_size(block->payload) : block_size(replay, block);
        range_list_add(&census->layout.blocks, (Range){start, start + size, block_fact(block).op});
    }
    range_list_sort(&census->layout.blocks);
}

static void look(Census *census, bool with_pieces)
{
    Layout *layout = &census->layout;
    layout->regions.count = layout->blocks.count = layout->free.count = 0;
    if (census->by_pages)
        held_pages_list(&census->pages, &layout->regions, OPENS_AT_TOP_PAGE);
    else
        list_heap(census);
    list_blocks(census);
    Fact fact = {FACT_CENSUS, .census = find_holes(layout, with_pieces)};
    fact.census.op = census->done;
    fact.census.live = census->replay->live;
    send_fact(&fact);
}

/* Follows the live bytes ahead of the replay. */
typedef struct {
    uint64_t *sizes; /* by slot */
    uint64_t live, peak;
    size_t done;
} Scout;

/* Goes on to `end`, and returns the last moment on the way at which the live bytes lie furthest
 * below their peak so far. That is when the heap is likely to have the most free. */
static size_t deepest_trough(Scout *scout, const Op *ops, size_t end)
{
    size_t moment = end;
    for (uint64_t deepest = 0; scout->done < end;) {
        const Op *op = &ops[scout->done++];
        scout->live -= scout->sizes[op->slot];
        scout->live += scout->sizes[op->slot] = op->kind == OP_FREE ? 0 : op->size;
        scout->peak = MAX(scout->peak, scout->live);
        if (scout->peak - scout->live >= deepest) {
            deepest = scout->peak - scout->live;
            moment = scout->done;
        }
    }
    return moment;
}

static bool look_at(Census *census, size_t moment)
{
    const bool is_new = moment > census->done;
    if (!replay_until(census, moment))
        return false;
    if (is_new)
        look(census, false);
    return true;
}

/* The trace is cut into stretches, and each is looked at in its deepest trough. The plan's moment,
 * the last request and the end are looked at too. */
static void scan(Census *census)
{
    const Calls *calls = &census->replay->calls;
    const uint64_t affordable = (LOOK_BUDGET + UINT64_C(2) * calls->op_count) / calls->slot_count;
    const size_t looks = (size_t)MIN(MAX(affordable, FEWEST_LOOKS), MOST_LOOKS);
    const size_t stretch = (calls->op_count + looks - 1) / looks;
    size_t last_request = calls->op_count;
    while (last_request > 0 && calls->ops[last_request - 1].kind == OP_FREE)
        last_request--;
    const size_t wanted = (size_t)census->replay->plan->census.op;
    const size_t stops[] = {MIN(wanted, last_request), MAX(wanted, last_request), calls->op_count};
    Scout scout = {.sizes = own_table(calls->slot_count, sizeof(uint64_t))};
    bool served = true;
    for (size_t i = 0; served && i < sizeof stops / sizeof *stops; i++) {
        while (served && scout.done < stops[i])
            served = look_at(
                census, deepest_trough(&scout, calls->ops, MIN(scout.done + stretch, stops[i])));
        served = served && look_at(census, stops[i]);
    }
    own_free(scout.sizes);
}

static void visit_moment(Census *census, size_t moment, uint64_t mode)
{
    Replay *replay = census->replay;
    if (!replay_until(census, moment))
        return;
    look(census, mode & CENSUS_PIECES);
    if (mode & CENSUS_TRIM && replay->instance.api.trim) {
        replay->instance.api.trim(0);
        look(census, false);
    }
    if (mode & CENSUS_TRY_NEXT && replay_until(census, moment + 1))
        send_fact(&(Fact){FACT_LIVE_BLOCK, .live_block = block_fact(
                                               &replay->blocks[replay->calls.ops[moment].slot])});
}

void census_pass(Replay *replay)
{
    Instance *instance = &replay->instance;
    const uint64_t mode = replay->plan->census.mode;
    Census census = {replay, .by_pages = !regions_are_seen(&instance->regions),
                     .layout.knows_free = regions_are_seen(&instance->regions)};
    prepare_estimates(replay);
    range_list_reserve(&census.layout.blocks, replay->calls.slot_count);
    if (census.by_pages) {
        held_pages_open(&census.pages);
        range_list_reserve(&census.layout.regions, MOST_PAGE_RUNS);
        census.layout.page = UINT64_C(1) << census.pages.page_log;
        MODULE_BIND(census.usable_size, &instance->module, "malloc_usable_size");
    }
    if (replay_start(replay, START_FRESH)) {
        instance->regions.shown_whole |= (mode & CENSUS_FIXED) != 0;
        if (mode & CENSUS_SCAN)
            scan(&census);
        else
            visit_moment(&census, (size_t)replay->plan->census.op, mode);
    }
    held_pages_close(&census.pages);
    range_list_free(&census.layout.regions);
    range_list_free(&census.layout.blocks);
    range_list_free(&census.layout.free);
}
