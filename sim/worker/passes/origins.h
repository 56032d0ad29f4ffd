/* For an allocator that does not split blocks: the largest size that each address was handed out
 * for. A later request at that address holds all of the block, however little it asks for. */
#ifndef SIM_WORKER_PASSES_ORIGINS_H
#define SIM_WORKER_PASSES_ORIGINS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All zeros is a table that knows nothing, and notes nothing. */
typedef struct {
    struct Origin *entries;
    size_t capacity, count;
    bool outlasts_frees; /* a block keeps its size when it is freed, and not only when it is resized
                          */
} Origins;

void origins_open(Origins *origins, size_t op_count, bool outlasts_frees);
void origins_clear(Origins *origins);
void origins_close(Origins *origins);

/* `is_new` says that this is not the block that was there before. */
void origins_note(Origins *origins, uintptr_t address, uint64_t size, bool is_new);

/* Returns 0 for an address that is not known. */
uint64_t origin_at(const Origins *origins, uintptr_t address);

#endif
