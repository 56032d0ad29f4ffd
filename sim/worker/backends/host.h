/* What the user's code finds around it once it is loaded. host.c has sbrk, brk and the lab's
 * memlib. host_system.c has mmap, malloc and their kin, and host_keys.c thread keys. To those the
 * code is linked under names that start with __wrap_. sim/exports.list makes them all visible to
 * it. */
#ifndef SIM_WORKER_BACKENDS_HOST_H
#define SIM_WORKER_BACKENDS_HOST_H

#include "sim/worker/backends/backend.h"

/* The glue that mmsim writes for an init function with parameters takes a list of these, which ends
 * with an empty one. */
typedef struct {
    char *start;
    size_t size;
} Buffer;

typedef struct {
    Instance *instance; /* while it is NULL, sbrk and brk are the real ones */
    MmsHeap *heap;      /* what sbrk moves: the instance's own, if the code has no other memory */
    MmsHeap separate_heap;
    Buffer buffers[MOST_BANKS + 1]; /* they lie in that heap */
    bool has_heap_symbols;          /* the code has known the first buffer since it was loaded */
    bool timed;                     /* only what the next start must give back is kept track of */
    bool tracks_small;              /* small blocks from malloc are kept track of even then */
    bool taking_pool;               /* an init function that was told a size is at work */
    bool is_loaded;                 /* the code's constructors have run */
    size_t moves;                   /* of the break, since the start */

    int (*init)(void);
    bool (*init_with)(const Buffer *buffers, size_t align);
    int (*check)(int);

    /* This is what the code's constructors took, with sbrk and in other ways. */
    size_t early_break;
    Regions early_regions;
    Fences early_fences; /* those behind the regions, and behind an arena */
} Host;

/* The user's functions take no context, so this has to be a global. */
extern Host host;

/* Moves the break as sbrk does. */
void *host_move_break(intptr_t bytes);

/* Returns whether the break is one region among others. */
static inline bool host_has_several_regions(void)
{
    return host.heap == &host.separate_heap;
}

/* Ends the replay if the course's rule is at least so strict that it forbids this function. */
void host_hold_to_rule(MemoryRule forbidding, const char *function);

/* Returns the buffer that a linker's symbols for the heap stand for. */
const Buffer *host_buffer(void);

/* The code has called a function that nothing defines. This ends the replay. */
void host_lacks(const char *symbol);

/* Returns whether the heap's limit lets the allocator take so many more bytes. */
bool host_allows(size_t bytes);

/* Brings the size and the peak of the instance's heap up to date with its regions. */
void host_count(void);

/* Deletes the thread keys that the code has made since it was loaded. A process has only so many.
 */
void host_release_keys(void);

/* Gives back the mappings and the large blocks that the code has taken, and forgets all regions. */
void host_release_regions(void);

#endif
