/* Copies of ranges of memory, with which the user's code starts each replay as it did the first. */
#ifndef SIM_WORKER_BACKENDS_SNAPSHOT_H
#define SIM_WORKER_BACKENDS_SNAPSHOT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char *start;
    size_t size;
    char *copy;
    bool sparse; /* only the pages that are in memory are copied; the others hold zeros */
} SavedRange;

/* All zeros is an empty snapshot. */
typedef struct {
    SavedRange *ranges;
    size_t count;
} Snapshot;

/* `anonymous` says that no file backs the range, so that a page never touched holds zeros. */
void snapshot_add(Snapshot *snapshot, char *start, size_t size, bool anonymous);
void snapshot_restore(const Snapshot *snapshot);
void snapshot_free(Snapshot *snapshot);

/* Clears anonymous memory, without touching the pages that are not in use. */
void zero_touched_pages(char *start, size_t size);

#endif
