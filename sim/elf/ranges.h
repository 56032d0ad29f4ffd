/* Ranges of addresses, each with a value, that are sorted once and then searched often. */
#ifndef SIM_ELF_RANGES_H
#define SIM_ELF_RANGES_H

#include "sim/base/memory.h"

typedef struct {
    uint64_t start, end;
    size_t value;
} Range;

typedef VECTOR(Range) Ranges;

void ranges_sort(Ranges *ranges);

/* Takes the last range that starts at or before the address, and returns it if it holds the
 * address. Of ranges with the same start it takes the one with the lowest value. */
const Range *ranges_find(const Ranges *ranges, uint64_t address);

#endif
