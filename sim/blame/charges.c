/* A hole is cut off by a wall: the live blocks between it and the next hole. The wall stands until
 * its last block is freed, so the hole is charged to that block. Blocks that last equally long,
 * because they are never freed, share it equally. */
#include "sim/blame/charges.h"

#include <math.h>

typedef struct {
    uint32_t number; /* of a site */
    uint32_t stack;  /* of a site, the one that pins most */
    uint64_t blocks, live, pinned;
} Account;

typedef struct {
    const SiteMap *map;
    const Pieces *pieces;
    uint32_t *freed_at;   /* by slot; UINT32_MAX for never */
    Account *sites;       /* by site, until they are ranked */
    Account *stacks;      /* by stack */
    uint32_t *piece_site; /* by piece: a block's site, or that of the first block charged a hole */
} Ledger;

static uint32_t *find_frees(const Trace *trace, size_t moment, size_t teardown)
{
    uint32_t *freed_at = must_alloc(trace->slot_count, sizeof *freed_at);
    memset(freed_at, 0xff, trace->slot_count * sizeof *freed_at);
    for (size_t i = moment < teardown ? teardown : trace->op_count; i-- > moment;) {
        if (trace->ops[i].kind == OP_FREE)
            freed_at[trace->ops[i].slot] = (uint32_t)i;
    }
    return freed_at;
}

static uint32_t lasts_until(const Ledger *ledger, size_t piece)
{
    return ledger->freed_at[ledger->map->trace->ops[ledger->pieces->items[piece].op - 1].slot];
}

static void book(Ledger *ledger, size_t piece, Account entry)
{
    const size_t index = ledger->pieces->items[piece].op - 1;
    const uint32_t stack = trace_column(ledger->map->trace, COLUMN_SITE, index);
    Account *const accounts[] = {&ledger->sites[ledger->piece_site[piece]], &ledger->stacks[stack]};
    for (size_t i = 0; i < COUNT_OF(accounts); i++) {
        accounts[i]->blocks += entry.blocks;
        accounts[i]->live += entry.live;
        accounts[i]->pinned += entry.pinned;
    }
}

static bool is_block(const Pieces *pieces, size_t piece)
{
    return piece < pieces->count && !pieces->items[piece].is_hole;
}

static void charge_hole(Ledger *ledger, size_t hole)
{
    const Pieces *pieces = ledger->pieces;
    const bool wall_is_above =
        is_block(pieces, hole + 1) && pieces->items[hole + 1].op == pieces->items[hole].op;
    const size_t step = wall_is_above ? 1 : SIZE_MAX; /* Adding the latter goes down by one. */
    uint32_t last = 0;
    uint64_t sharing = 0;
    for (size_t i = hole + step; is_block(pieces, i); i += step) {
        const uint32_t until = lasts_until(ledger, i);
        sharing = until > last ? 1 : sharing + (until == last);
        last = MAX(last, until);
    }
    uint64_t rest = pieces->items[hole].free;
    for (size_t i = hole + step; sharing > 0; i += step) {
        if (lasts_until(ledger, i) != last)
            continue;
        if (rest == pieces->items[hole].free)
            ledger->piece_site[hole] = ledger->piece_site[i];
        const uint64_t share = (rest + sharing - 1) / sharing;
        book(ledger, i, (Account){.pinned = share});
        rest -= share;
        sharing--;
    }
}

static void keep_accounts(Ledger *ledger)
{
    const Pieces *pieces = ledger->pieces;
    for (size_t i = 0; i < pieces->count; i++) {
        const size_t index = pieces->items[i].op - 1;
        if (!is_block(pieces, i))
            continue;
        ledger->piece_site[i] = site_of_request(ledger->map, index);
        book(ledger, i, (Account){.blocks = 1, .live = ledger->map->trace->ops[index].size});
    }
    for (size_t i = 0; i < pieces->count; i++) {
        if (pieces->items[i].is_hole && pieces->items[i].op)
            charge_hole(ledger, i);
    }
}

/* Of two that pin as much, the smaller does more harm for its size. Those that pin nothing go by
 * their live bytes. */
static int compare_accounts(const void *a, const void *b)
{
    const Account *first = a;
    const Account *second = b;
    if (first->pinned != second->pinned)
        return first->pinned > second->pinned ? -1 : 1;
    if (first->live != second->live)
        return (first->live < second->live) == (first->pinned > 0) ? -1 : 1;
    return (first->number > second->number) - (first->number < second->number);
}

static FrameNames name_frames(const Stacks *stacks, uint32_t stack, Findings *findings)
{
    FrameNames names = {0};
    for (; stack; stack = stacks->nodes.items[stack - 1].caller) {
        char **name = &findings->frame_names.items[stacks->nodes.items[stack - 1].frame];
        if (!*name)
            *name = frame_name(innermost_frame(stacks, stack));
        PUSH(names, *name);
    }
    return names;
}

static void list_stacks(Ledger *ledger, Findings *findings)
{
    const SiteMap *map = ledger->map;
    const Stacks *stacks = &map->trace->stacks;
    for (size_t i = 0; i < stacks->frames.count; i++)
        PUSH(findings->frame_names, NULL);
    for (uint32_t stack = 1; stack <= stacks->nodes.count; stack++) {
        const Account *account = &ledger->stacks[stack];
        if (account->blocks == 0)
            continue;
        uint32_t *worst = &ledger->sites[map->site_of_stack[stack]].stack;
        if (!*worst || compare_accounts(account, &ledger->stacks[*worst]) < 0)
            *worst = stack;
        PUSH(findings->stacks,
             (PinningStack){name_frames(stacks, map->node_of_stack[stack], findings),
                            account->pinned, account->live});
    }
}

static void add_site(const SiteMap *map, const Account *account, Findings *findings)
{
    const Stacks *stacks = &map->trace->stacks;
    BlamedSite site = {
        map->names.items[account->number], name_frames(stacks, account->stack, findings),
        .blocks = account->blocks,         .live = account->live,
        .pinned = account->pinned,         .saving.bytes = NAN};
    for (uint32_t node = account->stack; node != map->node_of_stack[account->stack];
         node = stacks->nodes.items[node - 1].caller)
        site.own_frame++;
    PUSH(findings->sites, site);
    if (account->stack == 0) {
        PinningStack by_size = {.pinned = account->pinned, .live = account->live};
        PUSH(by_size.frames, site.name);
        PUSH(findings->stacks, by_size);
    }
}

static uint32_t *rank_sites(Ledger *ledger, Findings *findings)
{
    const size_t count = ledger->map->names.count;
    uint32_t *ranks = must_alloc(count + 1, sizeof *ranks);
    for (uint32_t site = 0; site < count; site++)
        ledger->sites[site].number = site;
    qsort(ledger->sites, count, sizeof(Account), compare_accounts);
    for (const Account *account = ledger->sites; account < ledger->sites + count; account++) {
        ranks[account->number] = account->blocks ? (uint32_t)findings->sites.count : UINT32_MAX;
        if (account->blocks)
            add_site(ledger->map, account, findings);
    }
    return ranks;
}

/* A cell shows the piece at its middle, so areas are true to bytes. A block of a site that pins
 * anything gets one cell even if it covers no middle, since a tiny block may pin a large hole. */
static void draw_cells(const Ledger *ledger, const uint32_t *ranks, Findings *findings)
{
    enum { CELLS = PICTURE_ROWS * CELLS_IN_ROW, OTHER_BLOCKS = CELL_LIVE + COLOURED_SITES };
    const double bytes = (double)MAX(findings->moment.heap, 1) / CELLS;
    uint8_t *cells = findings->cells = must_alloc(CELLS, 1);
    memset(cells, OTHER_BLOCKS, CELLS);
    for (size_t i = 0; i < ledger->pieces->count; i++) {
        const CensusPiece *piece = &ledger->pieces->items[i];
        uint32_t colour = piece->op ? MIN(ranks[ledger->piece_site[i]], COLOURED_SITES) : 0;
        if (piece->op && colour < COLOURED_SITES && findings->sites.items[colour].pinned == 0)
            colour = COLOURED_SITES;
        const uint8_t kind = (uint8_t)(!piece->op       ? CELL_OPEN
                                       : piece->is_hole ? CELL_PINNED + colour
                                                        : CELL_LIVE + colour);
        const size_t first = (size_t)fmin(round((double)piece->offset / bytes), CELLS - 1);
        const size_t end =
            (size_t)fmin(round((double)(piece->offset + piece->size) / bytes), CELLS);
        const bool must_show = kind >= CELL_LIVE && kind < OTHER_BLOCKS;
        for (size_t cell = first; cell < MAX(end, first + must_show); cell++) {
            const bool is_taken = cells[cell] >= CELL_LIVE && cells[cell] < OTHER_BLOCKS;
            if (!is_taken || (must_show && kind < cells[cell]))
                cells[cell] = kind;
        }
    }
}

uint32_t *charge_sites(const SiteMap *map, const Pieces *pieces, size_t teardown,
                       Findings *findings)
{
    const Trace *trace = map->trace;
    Ledger ledger = {map,
                     pieces,
                     find_frees(trace, (size_t)findings->moment.op, teardown),
                     must_alloc(map->names.count + 1, sizeof(Account)),
                     must_alloc(trace->stacks.nodes.count + 1, sizeof(Account)),
                     must_alloc(pieces->count + 1, sizeof(uint32_t))};
    keep_accounts(&ledger);
    list_stacks(&ledger, findings);
    uint32_t *ranks = rank_sites(&ledger, findings);
    draw_cells(&ledger, ranks, findings);
    free(ledger.freed_at);
    free(ledger.sites);
    free(ledger.stacks);
    free(ledger.piece_site);
    return ranks;
}
