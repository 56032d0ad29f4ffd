/* A recorded process hands its calls to the collector through a ring buffer of events, in a file
 * that both have mapped. The events therefore survive however the process ends. */
#ifndef SIM_RECORD_RING_H
#define SIM_RECORD_RING_H

#include "sim/record/memory_use.h"
#include "sim/wire/op.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

#define RECORD_FOLDER_VARIABLE "MMSIM_RECORD_FOLDER"
#define RECORD_STACKS_VARIABLE "MMSIM_RECORD_STACKS"

enum { RING_EVENTS = 1 << 16, LARGE_BLOCK_BYTES = 16 << 10 };
enum { MAX_FRAMES = 64, FRAMES_PER_EVENT = 3, TEXT_PER_EVENT = 24 };

/* An event whose kind is an OpKind is a call. These are the other kinds. */
enum {
    EVENT_TIME = OP_KINDS, /* the calls that follow were made `time` ms after the program began */
    EVENT_THREAD_START,
    EVENT_THREAD_END,
    EVENT_MEMORY_USE,
    EVENT_TRIM,    /* the program called malloc_trim with `size` */
    EVENT_TOUCHED, /* only `size` bytes of the large block at `result` were ever touched */
    /* The allocations that follow have the `kept` outermost frames of the stack before, and then
     * `frames`. A 0 ends the stack; until then more such events follow. */
    EVENT_FRAMES,
    EVENT_TEXT,   /* a piece of the next module's file_stamp and path */
    EVENT_MODULE, /* a program or library was loaded `bias` above the addresses in its file */
};

typedef struct {
    union {
        struct {
            uint64_t result;
            uint64_t argument; /* the pointer passed in, calloc's count, or the alignment */
            uint64_t size;
        };
        uint64_t time;
        MemoryUse memory_use;
        uint64_t frames[FRAMES_PER_EVENT];
        char text[TEXT_PER_EVENT];
        struct {
            uint64_t start, end, bias;
        } module;
    };
    uint32_t kind;
    union {
        uint32_t thread;
        uint32_t kept;
    };
} Event;

/* mallopt's parameters run from -8 to 1. */
enum { LEAST_PARAMETER = -8, PARAMETERS = 10 };

/* The allocator that serves a process, and what steers it. */
typedef struct {
    char library[256];
    char variables[1024]; /* one to a line; those that count most come last */
    struct {
        int32_t is_set, value;
    } parameters[PARAMETERS];
} AllocatorInUse;

/* The two counters only ever rise. Each has a cache line to itself. */
typedef struct { /* NOLINT(clang-analyzer-optin.performance.Padding) */
    _Alignas(64) _Atomic uint64_t written;
    _Alignas(64) _Atomic uint64_t read;
    /* To read a clock at every call would be slow, so the program does it only when the collector
     * has changed this number. It is 0 while the collector is too busy for that. */
    _Alignas(64) _Atomic uint32_t beat;
    _Atomic uint32_t closed; /* set when the collector will read no more */
    _Atomic bool exited;
    _Atomic bool looked_at_exit; /* The program has sent its last use of memory. */
    _Atomic bool began_at_fork, began_late;
    uint64_t address; /* of the ring in the recorded process */
    uint64_t pid_namespace;
    int32_t pid;
    char program[32];
    AllocatorInUse allocator;
    _Alignas(64) Event events[RING_EVENTS];
} Ring;

/* Tells a file from another at the same path, and from an earlier state of itself. */
static inline uint64_t file_stamp(const struct stat *status)
{
    const uint64_t changed =
        (uint64_t)status->st_mtim.tv_sec * 1000000000 + (uint64_t)status->st_mtim.tv_nsec;
    return changed ^ (uint64_t)status->st_ino << 32 ^ (uint64_t)status->st_size;
}

/* Identifies the namespace in which this process's pid has a meaning. Returns 0 if not known. */
static inline uint64_t own_pid_namespace(void)
{
    struct stat status;
    return stat("/proc/self/ns/pid", &status) == 0 ? status.st_ino : 0;
}

#endif
