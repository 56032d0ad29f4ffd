/* A window slides over the live blocks of each region. The blocks in it are in the way if the room
 * between its two outer neighbours would hold the request. */
#include "sim/explain/blockers.h"

#include "sim/base/units.h"
#include "sim/explain/phrases.h"
#include "sim/explain/shortage.h"

#include <stdio.h>

enum { MOST_TAG_BYTES = 96, CLASS_SHARE = 8, MOST_NAMED = 8 };

/* The live blocks of one region. */
typedef struct {
    const Scene *scene;
    uint64_t start, end;
    const BlockFact *blocks;
    size_t count;
} Row;

typedef struct {
    const BlockFact *first;
    size_t count;
    uint64_t bytes;
} Window;

static int compare_addresses(const void *a, const void *b)
{
    const uint64_t first = ((const BlockFact *)a)->address;
    const uint64_t second = ((const BlockFact *)b)->address;
    return (first > second) - (first < second);
}

static uint64_t aligned(const Scene *scene, uint64_t size)
{
    return size + -size % scene->plan->heap.align;
}

/* Returns the bytes that no payload would cover without the blocks from `from` to before `to`. */
static uint64_t room_without(const Row *row, size_t from, size_t to)
{
    const Scene *scene = row->scene;
    const uint64_t start =
        from == 0 ? row->start
                  : row->blocks[from - 1].address +
                        aligned(scene, requested_size(scene->trace, row->blocks[from - 1]));
    const uint64_t end = to == row->count ? row->end : row->blocks[to].address;
    return end > start ? end - start : 0;
}

/* A gap between payloads is wider than the free block in it, by the tags. They show in the widest
 * gap, since the size of the largest free block is known. */
static uint64_t tag_bytes(const Row *row)
{
    const Scene *scene = row->scene;
    const uint64_t largest = scene->fault->space.largest_free;
    uint64_t tags = UINT64_MAX;
    for (size_t i = 1; scene->walks && i < row->count; i++) {
        const uint64_t gap = room_without(row, i, i);
        tags = gap >= largest ? MIN(tags, gap - largest) : tags;
    }
    return tags <= MOST_TAG_BYTES ? tags : 2 * scene->plan->heap.align;
}

/* An allocator's tables usually lie at the start, so that part of the first gap is no room. */
static void skip_tables(Row *row, uint64_t tags)
{
    const Sample *space = &row->scene->fault->space;
    const uint64_t in_tags = tags / 2 * (row->scene->live.count + space->free_blocks);
    const uint64_t tables = space->metadata - MIN(space->metadata, in_tags);
    const uint64_t gap = room_without(row, 0, 0);
    const uint64_t longest_free = MAX(space->largest_free, row->scene->fault->number);
    row->start += MAX(MIN(tables, gap), gap - MIN(gap, longest_free + tags));
}

static uint64_t widest_gap(const Row *row)
{
    uint64_t widest = 0;
    for (size_t i = 0; i <= row->count; i++)
        widest = MAX(widest, room_without(row, i, i));
    return widest;
}

/* Returns false if the request was refused though there is ample room, as when free blocks are not
 * merged. Then no live block is to blame. */
static bool search_row(Row row, uint64_t request, Window *best)
{
    const Trace *trace = row.scene->trace;
    const uint64_t tags = tag_bytes(&row);
    if (row.scene->walks)
        skip_tables(&row, tags);
    /* An allocator may round a request up to a size class, and what it has refused is too little.
     */
    const uint64_t widest = widest_gap(&row);
    if (widest >= request + request / CLASS_SHARE + 2 * tags)
        return false;
    const uint64_t needed = MAX(request + tags, widest + 1);
    uint64_t bytes = 0;
    for (size_t from = 0, to = 0; from < row.count; from++) {
        for (; to < row.count && (to <= from || room_without(&row, from, to) < needed); to++)
            bytes += requested_size(trace, row.blocks[to]);
        if (room_without(&row, from, to) < needed)
            break;
        if (!best->first || to - from < best->count ||
            (to - from == best->count && bytes < best->bytes))
            *best = (Window){&row.blocks[from], to - from, bytes};
        bytes -= requested_size(trace, row.blocks[from]);
    }
    return true;
}

BlockFacts find_blockers(const Scene *scene)
{
    const Fault *fault = scene->fault;
    BlockFacts blockers = {0};
    if (fault->op == 0 || scene->live.count == 0 || idle_room_of(scene) != ROOM_NOT_IDLE)
        return blockers;
    const uint64_t request =
        MAX(requested_size(scene->trace, (BlockFact){.op = fault->op}), scene->trials.packed_block);
    /* A block that is being resized is not in its own way. */
    BlockFact *sorted = must_alloc(scene->live.count, sizeof *sorted);
    size_t count = 0;
    for (size_t i = 0; i < scene->live.count; i++) {
        if (scene->live.items[i].op != fault->passed.op)
            sorted[count++] = scene->live.items[i];
    }
    qsort(sorted, count, sizeof *sorted, compare_addresses);
    const HeapRange whole = {fault->heap.base, fault->heap.limit};
    Window best = {0};
    bool lacks_room = true;
    for (size_t i = 0, next = 0; i < MAX(scene->regions.count, 1); i++) {
        const HeapRange region = scene->regions.count ? scene->regions.items[i] : whole;
        Row row = {scene, region.start, region.start + region.size, &sorted[next], 0};
        for (; next < count && sorted[next].address < row.end; next++)
            row.count++;
        lacks_room &= search_row(row, request, &best);
    }
    for (size_t i = 0; lacks_room && i < best.count; i++)
        PUSH(blockers, best.first[i]);
    free(sorted);
    return blockers;
}

static void describe_blocker(FILE *out, const SiteMap *sites, BlockFact block, size_t now)
{
    const Trace *trace = sites->trace;
    const uint32_t made = trace_column(trace, COLUMN_TIME, block.op - 1);
    const uint32_t failed = trace_column(trace, COLUMN_TIME, now - 1);
    fprintf(out, "  %s, %s operation%s old", describe_block(trace, block).text,
            show_count(now - block.op).text, plural(now - block.op));
    if (made && failed > made)
        fprintf(out, " (%s ms)", show_count(failed - made).text);
    if (trace_column(trace, COLUMN_SITE, block.op - 1)) {
        const char *site = sites->names.items[site_of_request(sites, block.op - 1)];
        fprintf(out, "\n    from %.*s", (int)MIN(strcspn(site, "\n"), 140), site);
    }
    putc('\n', out);
}

void describe_blockers(const SiteMap *sites, const BlockFacts *blockers, Failure *failure)
{
    if (blockers->count == 0)
        return;
    FILE *out = fmemopen(failure->detail, sizeof failure->detail, "w");
    if (!out)
        out_of_memory();
    setbuf(out, NULL);
    if (blockers->count == 1)
        fputs("One live block stands in the way:\n", out);
    else
        fprintf(out, "The fewest live blocks that stand in the way are these %s:\n",
                show_count(blockers->count).text);
    for (size_t i = 0; i < MIN(blockers->count, MOST_NAMED); i++)
        describe_blocker(out, sites, blockers->items[i], (size_t)failure->op);
    if (blockers->count > MOST_NAMED)
        fprintf(out, "  and %s more; 'mmsim blame --json' lists them all\n",
                show_count(blockers->count - MOST_NAMED).text);
    fclose(out);
}
