/* An allocator under test, behind one table of functions. The passes ask the table what the
 * allocator can do, and never which kind it is. A new kind is a file here and a line in the table
 * in backend.c. */
#ifndef SIM_WORKER_BACKENDS_BACKEND_H
#define SIM_WORKER_BACKENDS_BACKEND_H

#include "sim/wire/facts.h"
#include "sim/wire/job.h"
#include "sim/worker/backends/fences.h"
#include "sim/worker/backends/module.h"
#include "sim/worker/backends/regions.h"

typedef struct Instance Instance;

typedef enum {
    START_FRESH,
    START_COUNTING,        /* also count the allocator's work, if it can */
    START_ON_USED_GLOBALS, /* keep the globals as the last replay left them */
} Start;

/* A function is NULL where the allocator cannot do the thing. Each instance has a copy of its
 * table, which `open` completes with what the loaded code turns out to offer. */
typedef struct {
    bool may_print;
    bool refuses_at_will; /* It may fail although the heap has refused it nothing. */
    bool aligns_by_size;  /* It aligns a block only as far as an object of its size could need. */
    bool is_safe_to_ask;  /* A walk or a question has no effect, even before the checks have passed.
                           */
    Offers offers;
    bool extends_top; /* A free block at the end of its heap can grow into the rest. */
    bool has_init;    /* It has a function that is meant to reset its globals. */
    bool thread_safe; /* Several threads may call it at once. */
    bool counts_work;
    bool notes_slack; /* It meets the heap's limit only in ways that the heap's `slack` notes. */

    /* Loads the code and opens the heap, or gives up the job. */
    void (*open)(Instance *instance);

    void (*close)(Instance *instance);

    /* Starts on an empty heap, and returns whether the allocator's own start-up succeeded. */
    bool (*start)(Instance *instance, Start how);

    /* Makes the operation's call on `old`, the block's payload so far, and returns its result. */
    void *(*call)(Instance *instance, const Op *op, void *old);

    /* Makes the calls with as little around them as possible, keeping payloads by slot. This is the
     * loop that is timed. */
    void (*call_all)(Instance *instance, const Op *ops, const Op *end, void **payloads);

    void (*walk)(const Instance *instance, MmsVisit *visit, void *context);
    size_t (*usable_size)(const Instance *instance, const void *payload);
    const char *(*check)(const Instance *instance); /* returns NULL, or the broken invariant */

    /* Returns whether it makes do with the memory that it has, and so may run out of that. */
    bool (*has_fixed_memory)(const Instance *instance);
} Backend;

const Backend *backend_table(BackendId id);

/* The C library's interface, as system allocators and the lab's files have it. */
typedef struct {
    void *(*malloc)(size_t);
    void (*free)(void *);
    void (*free_sized)(void *, size_t); /* for code whose free must be told the size */
    void *(*realloc)(void *, size_t);
    void *(*calloc)(size_t, size_t);
    int (*posix_memalign)(void **, size_t, size_t);
    int (*trim)(size_t);
} MallocApi;

/* An allocator that is loaded. It must stay in one place until it is closed. */
struct Instance {
    const Job *job;
    const Op *ops;      /* those of the job */
    size_t next_calloc; /* where the search for the next calloc's arguments starts */
    Backend backend;
    Regions regions;    /* its memory */
    MmsHeap heap;       /* their size, peak and limit; also the region itself, if there is a base */
    uint64_t most_live; /* a limit on live bytes where the heap's has no effect, or 0 */
    Module module;      /* all zeros for a built-in */
    MmsConfig config;   /* for the backends that run an MmsDesign */
    MmsAllocator allocator; /* likewise */
    MallocApi api;          /* for the others */
    size_t *sizes;          /* of the live blocks by slot, where `api.free_sized` needs them */
    size_t served;          /* the requests that have been served since the start */
    Fences fences;
    bool is_starved; /* the call under way may not make the heap larger than `ceiling` */
    uint64_t ceiling;
};

void instance_close(Instance *instance);

/* Makes a call during which the system lets the heap grow only up to `ceiling` bytes. An allocator
 * whose heap is not seen gets no more memory at all. */
void *call_starved(Instance *instance, const Op *op, void *old, uint64_t ceiling);

/* ---- The rest is for the backends to share. ---- */

/* Opens the heap that the plan asks for, as the instance's one region. With an `address` it is
 * mapped there if possible. With `is_fenced`, a write past an arena will be seen. */
void instance_open_heap(Instance *instance, uintptr_t address, bool is_fenced);

/* Moves that heap to `memory`, from which the backend makes regions of its own. */
void instance_detach_heap(Instance *instance, MmsHeap *memory);

/* Returns whether a free block at the end of the heap can grow into the rest. */
bool config_extends_top(const MmsConfig *config);

/* Returns where a bank starts in the heap that instance_open_heap has opened. */
size_t bank_start(const HeapPlan *plan, size_t index);

/* Returns the count and the element size with which the trace calls calloc. */
CallocShape calloc_arguments(Instance *instance, const Op *op) PART_OF_LOOP(calloc_arguments);

/* Says in the backend which functions the instance's MallocApi has. */
void api_note_offers(Instance *instance);

/* `call` and `call_all` for the allocators that have a MallocApi. */
void *api_call(Instance *instance, const Op *op, void *old) PART_OF_LOOP(api_call);
void api_call_all(Instance *instance, const Op *ops, const Op *end, void **payloads)
    PART_OF_LOOP(api_call_all);

#endif
