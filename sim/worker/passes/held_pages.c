#include "sim/worker/passes/held_pages.h"

#include "sim/worker/own.h"
#include "sim/worker/send.h"

#include <sys/mman.h>
#include <unistd.h>

/* With pages of 4 KiB, the table has room for 128 GiB of addresses. */
enum { GROUP = 64, TABLE_LOG = 20, TABLE = 1 << TABLE_LOG, MOST_GROUPS = TABLE / 2 };

/* The tables never grow. If they did, they could land on pages that the allocator has given back,
 * and those would seem to be held. */
void held_pages_open(HeldPages *pages)
{
    *pages = (HeldPages){(unsigned)__builtin_ctzl((unsigned long)sysconf(_SC_PAGESIZE)),
                         .table = own_table(TABLE, sizeof(PageGroup))};
    range_list_reserve(&pages->groups, MOST_GROUPS);
}

void held_pages_close(HeldPages *pages)
{
    own_free(pages->table);
    range_list_free(&pages->groups);
}

static PageGroup *group_of(HeldPages *pages, uint64_t page)
{
    const uint64_t number = page / GROUP + 1;
    size_t place = (size_t)(number * UINT64_C(0x9e3779b97f4a7c15) >> (64 - TABLE_LOG));
    while (pages->table[place].number && pages->table[place].number != number)
        place = (place + 1) % TABLE;
    if (!pages->table[place].number) {
        if (pages->groups.count == MOST_GROUPS)
            give_up(OBSTACLE_OWN_MEMORY, NULL);
        pages->table[place].number = number;
        range_list_add(&pages->groups, (Range){.start = page - page % GROUP, .tag = place});
    }
    return &pages->table[place];
}

void held_pages_touch(HeldPages *pages, char *start, uint64_t size)
{
    for (uint64_t at = 0; at < size;) {
        const uint64_t page = ((uintptr_t)start + at) >> pages->page_log;
        ((volatile char *)start)[at] = 1;
        group_of(pages, page)->used |= UINT64_C(1) << page % GROUP;
        at = ((page + 1) << pages->page_log) - (uintptr_t)start;
    }
}

/* Returns those of a group's used pages that are resident. */
static uint64_t still_resident(const HeldPages *pages, uint64_t first_page, uint64_t used)
{
    const size_t page = (size_t)1 << pages->page_log;
    char *start = (char *)(uintptr_t)(first_page << pages->page_log);
    unsigned char resident[GROUP] = {0};
    /* The call fails if any page is not mapped, and then each must be asked for alone. */
    const bool all_mapped = used && mincore(start, GROUP * page, resident) == 0;
    for (size_t i = 0; i < GROUP; i++) {
        if (used >> i & 1 && !((all_mapped || mincore(start + i * page, page, &resident[i]) == 0) &&
                               resident[i] & 1))
            used &= ~(UINT64_C(1) << i);
    }
    return used;
}

void held_pages_list(HeldPages *pages, RangeList *runs, uint64_t tag)
{
    range_list_sort(&pages->groups);
    for (size_t g = 0; g < pages->groups.count; g++) {
        const uint64_t first_page = pages->groups.items[g].start;
        PageGroup *group = &pages->table[pages->groups.items[g].tag];
        group->used = still_resident(pages, first_page, group->used);
        for (uint64_t rest = group->used; rest; rest &= rest - 1) {
            const uint64_t page = first_page + (uint64_t)__builtin_ctzll(rest);
            const Range range = {page << pages->page_log, (page + 1) << pages->page_log, tag};
            if (runs->count > 0 && runs->items[runs->count - 1].end == range.start)
                runs->items[runs->count - 1].end = range.end;
            else
                range_list_add(runs, range);
        }
    }
}
