/* What mmsim asks of a worker: one stage of one trace on one allocator. */
#ifndef SIM_WIRE_JOB_H
#define SIM_WIRE_JOB_H

#include "sim/wire/op.h"
#include "sim/wire/plan.h"

/* Each stage runs in a process of its own. */
typedef enum {
    STAGE_CHECK_AND_SPACE,
    STAGE_RESIDENT,
    STAGE_TIME,
    STAGE_COLD,
    STAGE_LATENCY,
    STAGE_INSTRUCTIONS, /* one replay under callgrind */
    STAGE_CENSUS,
    STAGE_CAUSES,
    STAGE_SERVE, /* only whether every request is served, for searches that try many heaps */
    STAGES
} Stage;

static inline bool stage_is_timed(Stage stage)
{
    return stage == STAGE_TIME || stage == STAGE_COLD || stage == STAGE_LATENCY;
}

typedef enum {
    BACKEND_BUILTIN,
    BACKEND_BANKS,          /* a built-in on an arena of several banks */
    BACKEND_USER_DESIGN,    /* the user's code defines an MmsDesign, under the name below */
    BACKEND_USER_FUNCTIONS, /* the user's code defines functions like malloc and free */
    BACKEND_SYSTEM,
    BACKENDS
} BackendId;

static inline bool is_users_backend(BackendId backend)
{
    return backend == BACKEND_USER_DESIGN || backend == BACKEND_USER_FUNCTIONS;
}

#define DESIGN_SYMBOL "mmsim_design"
/* The symbols of the functions that make up the timed loop start with this. Callgrind counts within
 * COUNTED_REPLAY, and mmsim leaves out what they execute themselves. */
#define LOOP_PREFIX "mmsim_loop_"
#define COUNTED_REPLAY LOOP_PREFIX "counted_replay"
#define PART_OF_LOOP(name) __asm__(LOOP_PREFIX #name)

#define LIBC_LIBRARY "libc.so.6"

typedef enum {
    FUNCTION_MALLOC,
    FUNCTION_FREE,
    FUNCTION_REALLOC,
    FUNCTION_CALLOC,
    FUNCTION_INIT,
    FUNCTION_CHECK,
    FUNCTION_ALIGNED,
    FUNCTIONS
} Function;

/* The function that mmsim writes to start an allocator whose start-up is not a plain call. */
#define GLUE_INIT "mmsim_init"

/* A fence of so many bytes follows memory that the user's code must not write past. */
enum { FENCE_BYTES = 256, MOST_ARRAYS = 16 };

/* A static array in the user's library, which may hold its heap. */
typedef struct {
    uint64_t offset, size;
    bool fenced; /* the linker has left room for a fence behind it */
} UserArray;

/* The memory that a course lets a solution take. Any other ends the replay. */
typedef enum { ALLOWS_ANY_MEMORY, ALLOWS_NO_MALLOC, ALLOWS_ONLY_MEM_SBRK } MemoryRule;

/* How to call the user's functions, and where their memory comes from. */
typedef struct {
    char functions[FUNCTIONS][256]; /* symbols; one is empty where the code has no such function */
    bool uses_lab_heap;             /* it calls mem_sbrk, and not sbrk */
    bool has_only_break;            /* it takes memory in no other way than these two */
    MemoryRule memory_rule;
    bool sbrk_takes_int;
    bool free_takes_size;
    enum { TAKES_NOTHING, TAKES_SIZE, TAKES_BUFFER } init_takes;
    bool init_returns_bool; /* and then fails with false */
    bool init_returns_int;  /* and then fails with -1 */
    bool check_returns_bool;
    char check_failure[128];           /* names the check, for when it fails */
    UserArray arrays[MOST_ARRAYS + 1]; /* the list ends with an empty one */
} UserCode;

/* Where the worker finds the allocator. */
typedef struct {
    BackendId backend;
    char design[32];                  /* the name of a built-in */
    uint8_t choices[MMS_MAX_OPTIONS]; /* its options, as in MmsConfig */
    char library[4096];               /* the file to load for any other allocator */
    char environment[1024];           /* the variables that it runs under, one to a line */
    UserCode user;
    bool inherits_settings; /* it also sees the variables that the user has set */
} AllocatorSpec;

/* The part of a trace that a replay needs. The job does not own the operations. */
typedef struct {
    Op *ops;
    size_t op_count;
    size_t slot_count;
    uint64_t peak_live;
    size_t peak_op;
    unsigned max_align_log;
    bool is_test; /* some request has terms */
    CallocShape *callocs;
    size_t calloc_count;
    Trim *trims;
    size_t trim_count;

    /* A stage gets these only if it is to follow them. */
    uint32_t thread_count; /* the highest number in `threads`, or 0 for no threads */
    uint32_t *threads;     /* for each operation, with 0 for "unknown" */
    ThreadEnd *ends;
    size_t end_count;
    bool has_times;
    uint32_t *times; /* for each operation, in milliseconds plus 1 */
    bool has_touched;
    uint32_t *touched; /* for each operation, the KiB of its block to touch plus 1, or 0 for all */
} Calls;

typedef struct {
    Stage stage;
    Plan plan;
    AllocatorSpec allocator;
    Calls calls;
    uint64_t machine_memory; /* in bytes; the passes keep to a share of it */
    uint64_t
        first_resident; /* A worker that is a program of its own notes its size at its start. */

    /* In STAGE_TIME, the worker sends a byte on this socket whenever it is ready for a turn. A byte
     * in reply starts the turn, and the end of the stream finishes the job. */
    int baton;
} Job;

#endif
