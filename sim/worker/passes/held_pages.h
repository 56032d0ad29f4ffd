/* The memory of an allocator that owns it. Such an allocator has no heap to look at, so its heap is
 * taken to be the pages on which a payload has lain and which are still resident. */
#ifndef SIM_WORKER_PASSES_HELD_PAGES_H
#define SIM_WORKER_PASSES_HELD_PAGES_H

#include "sim/worker/passes/ranges.h"

/* 64 pages in a row, with a bit for each that has held a payload. */
typedef struct {
    uint64_t number; /* counted from 1 */
    uint64_t used;
} PageGroup;

typedef struct {
    unsigned page_log;
    PageGroup *table; /* a hash table by number */
    RangeList groups; /* each group's first page, tagged with its place in the table */
} HeldPages;

void held_pages_open(HeldPages *pages);
void held_pages_close(HeldPages *pages);

/* Writes to each page of these bytes, as a program would, and notes it. */
void held_pages_touch(HeldPages *pages, char *start, uint64_t size);

/* Appends the runs of noted pages that are resident, by rising address and with this tag. */
void held_pages_list(HeldPages *pages, RangeList *runs, uint64_t tag);

#endif
