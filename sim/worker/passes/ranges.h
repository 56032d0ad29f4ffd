/* Ranges of addresses or offsets, in the worker's own memory. */
#ifndef SIM_WORKER_PASSES_RANGES_H
#define SIM_WORKER_PASSES_RANGES_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t start, end;
    uint64_t tag; /* whatever the list's owner needs to know about the range */
} Range;

/* All zeros is an empty list. */
typedef struct {
    Range *items;
    Range *spare; /* as large as `items`, for sorting */
    size_t count, capacity;
} RangeList;

/* After this, the list maps no memory while it holds up to `count` ranges. */
void range_list_reserve(RangeList *list, size_t count);

void range_list_add(RangeList *list, Range range);

/* Sorts by start. Unlike qsort, it never calls malloc, which may be the allocator under test. */
void range_list_sort(RangeList *list);

void range_list_free(RangeList *list);

#endif
