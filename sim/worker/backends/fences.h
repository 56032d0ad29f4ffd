/* Known bytes just past the end of an allocator's memory, which show whether it wrote there. */
#ifndef SIM_WORKER_BACKENDS_FENCES_H
#define SIM_WORKER_BACKENDS_FENCES_H

#include "sim/wire/job.h"

#include <string.h>

enum { MOST_FENCES = 24, FENCE_BYTE = 0xa5 };

typedef struct {
    unsigned char *starts[MOST_FENCES];
    size_t count;
} Fences;

/* Fills FENCE_BYTES from `end` on. Past the most fences, further memory goes without. */
static inline void fences_add(Fences *fences, void *end)
{
    if (fences->count < MOST_FENCES)
        fences->starts[fences->count++] = memset(end, FENCE_BYTE, FENCE_BYTES);
}

static inline void fences_remove(Fences *fences, const void *end)
{
    for (size_t i = 0; i < fences->count; i++) {
        if (fences->starts[i] == end)
            fences->starts[i] = fences->starts[--fences->count];
    }
}

/* Returns the first byte of a fence that has changed, or NULL. */
static inline const unsigned char *fences_broken(const Fences *fences)
{
    for (size_t i = 0; i < fences->count; i++) {
        const unsigned char *at = fences->starts[i];
        if (*at == FENCE_BYTE && memcmp(at, at + 1, FENCE_BYTES - 1) == 0)
            continue;
        while (*at == FENCE_BYTE)
            at++;
        return at;
    }
    return NULL;
}

#endif
