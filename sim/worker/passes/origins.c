#include "sim/worker/passes/origins.h"

#include "sim/worker/own.h"

#include <string.h>

enum { MOST_ENTRIES = 1 << 22 };

struct Origin {
    uintptr_t address;
    uint64_t size;
};

void origins_open(Origins *origins, size_t op_count, bool outlasts_frees)
{
    const size_t capacity = 2 * MIN(op_count, MOST_ENTRIES) + 1;
    *origins =
        (Origins){own_table(capacity, sizeof *origins->entries), capacity, 0, outlasts_frees};
}

void origins_clear(Origins *origins)
{
    if (origins->count > 0)
        memset(origins->entries, 0, origins->capacity * sizeof *origins->entries);
    origins->count = 0;
}

void origins_close(Origins *origins)
{
    own_free(origins->entries);
    *origins = (Origins){0};
}

/* The table is never more than half full, so the search ends. */
static struct Origin *entry_for(const Origins *origins, uintptr_t address)
{
    size_t place = (size_t)((address * UINT64_C(0x9e3779b97f4a7c15) >> 32) % origins->capacity);
    while (origins->entries[place].address && origins->entries[place].address != address)
        place = (place + 1) % origins->capacity;
    return &origins->entries[place];
}

void origins_note(Origins *origins, uintptr_t address, uint64_t size, bool is_new)
{
    struct Origin *entry = entry_for(origins, address);
    if (!entry->address && origins->count == origins->capacity / 2)
        return;
    origins->count += !entry->address;
    *entry = (struct Origin){address, is_new ? size : MAX(entry->size, size)};
}

uint64_t origin_at(const Origins *origins, uintptr_t address)
{
    return origins->count > 0 ? entry_for(origins, address)->size : 0;
}
