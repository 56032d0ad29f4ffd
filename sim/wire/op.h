/* One operation of a trace, as both the readers and the worker hold it in memory. */
#ifndef SIM_WIRE_OP_H
#define SIM_WIRE_OP_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { OP_MALLOC, OP_FREE, OP_REALLOC, OP_CALLOC, OP_ALIGNED, OP_KINDS } OpKind;

/* This slot never holds a block, so a free of it is a free of NULL. */
enum { NULL_SLOT = 0 };

typedef struct {
    uint64_t size; /* for a free, the size of the block that is freed */
    uint32_t slot;
    uint8_t kind;      /* an OpKind */
    uint8_t align_log; /* an OP_ALIGNED asks for an alignment of 2 to this power */
    bool via_realloc;  /* a malloc written realloc(NULL, n), or a free written realloc(p, 0) */
    uint8_t terms;     /* any of the two below */
} Op;

/* The terms on which a request is made. A trace that has any is a test, and is not measured. */
enum {
    MAY_FAIL = 1,  /* NULL is a right answer, and the replay goes on after it */
    NO_MEMORY = 2, /* during the call, the heap cannot grow past the largest size that it has had */
};

_Static_assert(sizeof(Op) == 16, "four operations fill a cache line");

/* The arguments of a calloc, whose Op holds only their product. `op` is counted from 0. */
typedef struct {
    uint64_t op, count, size;
} CallocShape;

/* `op` operations were done when the thread ended. Its number is never used again. */
typedef struct {
    uint64_t op, thread;
} ThreadEnd;

/* `op` operations were done when the program called malloc_trim(pad). */
typedef struct {
    uint64_t op, pad;
} Trim;

#endif
