/* This folder reads, generates and writes traces.
 *
 * A Trace is a compact array of operations that has been checked to make sense. Whatever a file
 * calls its blocks, a replay knows them by slot. A slot is used again once its block is freed, so a
 * table indexed by slot is no larger than the most blocks that are live at once. */
#ifndef SIM_TRACE_TRACE_H
#define SIM_TRACE_TRACE_H

#include "sim/base/memory.h"
#include "sim/base/span.h"
#include "sim/trace/recorded.h"
#include "sim/trace/stacks.h"
#include "sim/wire/op.h"

typedef enum { WEIGHT_NONE, WEIGHT_BOTH, WEIGHT_SPACE, WEIGHT_SPEED } Weight;

/* What a file calls a block. */
typedef struct {
    enum { ID_NUMBER, ID_NEGATIVE, ID_ADDRESS, ID_TEXT } kind;
    uint64_t number; /* without its sign */
    Span text;
} BlockId;

/* A column holds one optional number for each operation, with 0 for "unknown". */
typedef enum { COLUMN_THREAD, COLUMN_TIME, COLUMN_SITE, COLUMN_TOUCHED, TRACE_COLUMNS } TraceColumn;

/* A test does not expect a request of this size to be served. */
#define VAST_REQUEST (UINT64_C(1) << 30)

/* An operation with all that is known about it. Its columns can be reached by index or by name. */
typedef struct {
    OpKind kind;
    bool via_realloc;
    uint8_t terms;
    union {
        uint32_t columns[TRACE_COLUMNS];
        struct {
            uint32_t thread;  /* counted from 1 */
            uint32_t time;    /* milliseconds since the start, plus 1 */
            uint32_t site;    /* the number of a stack; a free has none */
            uint32_t touched; /* how many KiB of the block the program ever touched, plus 1 */
        };
    };
    uint64_t size;  /* for a calloc, that of all its elements, or UINT64_MAX if that is less */
    uint64_t count; /* this and the next are the arguments of a calloc */
    uint64_t element_size;
    uint64_t align;
    uint64_t line;
} Call;

/* A request that the logged program was refused. It is no operation of the trace. */
typedef struct {
    Call call;
    uint64_t op;   /* the operations done before it */
    uint32_t slot; /* of the block that a realloc was to resize, and otherwise NULL_SLOT */
    uint32_t id;   /* of that block, encoded as in Trace.ids */
} FailedCall;

/* The program touched only so many bytes of the block from an operation, counted from 1. */
typedef struct {
    uint64_t op, bytes;
} TouchedRow;

typedef VECTOR(TouchedRow) TouchedRows;

typedef struct {
    char *path;
    char *name; /* NULL unless the file gives one */
    const char *format;
    Weight weight;
    Strings warnings;

    size_t op_count;
    Op *ops;
    uint32_t *lines;
    uint32_t *ids; /* a small number itself, or a place in id_pool: see trace_id */
    VECTOR(char) id_pool;
    uint32_t *columns[TRACE_COLUMNS]; /* each is NULL unless some operation has a value in it */
    VECTOR(CallocShape) callocs;      /* those with a count other than 1, in order */
    VECTOR(ThreadEnd) thread_ends;    /* in order */
    VECTOR(FailedCall) failed;        /* in order */
    VECTOR(Trim) trims;               /* in order */
    Stacks stacks;

    /* A trace that is being recorded forgets the operations that are in its file (see draft.h).
     * Thread ends, failed calls and trims still count those. What is learnt of a block at its end
     * comes too late for a column, so it has a list. */
    uint64_t forgotten;
    TouchedRows touched_rows;

    Recorded recorded;
    bool addresses_fit_32_bits; /* true only for a log that has addresses */
    uint32_t thread_count;      /* the highest thread number; a table by thread is small */
    uint32_t slot_count;
    uint64_t peak_live;      /* UINT64_MAX if the sum is larger */
    size_t peak_op;          /* the operations done when peak_live is first reached */
    double rounded_peaks[3]; /* with sizes rounded up to 4, 8 and 16 */
    unsigned max_align_log;
    bool is_test; /* some request has terms */
} Trace;

void trace_free(Trace *trace);

/* Adds the warning "path:line: text". */
PRINTF_LIKE(3) void trace_warn(Trace *trace, uint64_t line, const char *format, ...);

/* Counts the lines with one kind of fault, so that a single warning can cover them all. */
typedef struct {
    uint64_t count;
    uint64_t first_line;
} OddLines;

static inline void count_line(OddLines *odd, uint64_t line)
{
    if (odd->count++ == 0)
        odd->first_line = line;
}

/* Gives back an operation in the form that a Builder takes, so that it can be copied whole. */
Call trace_call(const Trace *trace, size_t index);

/* Returns what the file calls the block of operation `index`. */
BlockId trace_id(const Trace *trace, size_t index);

/* Decodes a value of `ids`. */
BlockId trace_stored_id(const Trace *trace, uint32_t stored);

typedef struct {
    char text[72];
} IdLabel;

/* Spells an id as messages show it. */
IdLabel show_id(BlockId id);

/* A value of `ids` with this bit is a place in the pool, which holds a byte for the kind and then
 * either the number's eight bytes or the text with a zero after it. */
#define POOLED_ID UINT32_C(0x80000000)

static inline bool is_stored_as_it_is(BlockId id)
{
    return id.kind == ID_NUMBER && id.number < POOLED_ID;
}

/* Encodes an id as a value for `ids`. Returns false if the pool is full. */
bool trace_store_id(Trace *trace, BlockId id, uint32_t *stored);

/* The most utilization that an allocator can reach at this alignment, or NaN with nothing live. */
double trace_ceiling(const Trace *trace, size_t align);

/* Traces that make the same calls have the same hash, whatever their format and their ids. */
uint64_t trace_hash(const Trace *trace);

/* A failed request is absurd if it asks for half of the program's address space or more, as a
 * negative size does. No heap is meant to serve it, and trace_with_failed leaves it out. */
bool request_is_absurd(const Trace *trace, const FailedCall *failed);

/* Makes the trace in which each request in trace->failed is also served. A log does not say how
 * long the program would have kept the memory, so a new block is freed at once, and a block that a
 * realloc resizes gets its old size back at once. Returns false, with nothing to free, if no
 * request failed but absurd ones. */
bool trace_with_failed(const Trace *trace, Trace *out);

const char *op_name(OpKind kind);

static inline uint32_t trace_column(const Trace *trace, TraceColumn column, size_t index)
{
    return trace->columns[column] ? trace->columns[column][index] : 0;
}

static inline uint64_t ops_so_far(const Trace *trace)
{
    return trace->forgotten + trace->op_count;
}

static inline bool op_creates(const Op *op)
{
    return op->kind != OP_FREE && op->kind != OP_REALLOC;
}

static inline bool scores_space(Weight weight)
{
    return weight == WEIGHT_BOTH || weight == WEIGHT_SPACE;
}

static inline bool scores_speed(Weight weight)
{
    return weight == WEIGHT_BOTH || weight == WEIGHT_SPEED;
}

#endif
