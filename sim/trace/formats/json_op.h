/* One JSON operation, such as {"op": "alloc", "id": 0, "size": 100}, read in either of two ways. */
#ifndef SIM_TRACE_FORMATS_JSON_OP_H
#define SIM_TRACE_FORMATS_JSON_OP_H

#include "sim/io/json.h"
#include "sim/trace/named.h"

typedef enum {
    KEY_OP,
    KEY_ID,
    KEY_SIZE,
    KEY_COUNT,
    KEY_ALIGN,
    KEY_THREAD,
    KEY_TIME, /* from here on, a key must be in lower case */
    KEY_STACK,
    KEY_SITE,
    KEYS
} JsonKey;

typedef struct {
    unsigned present; /* a bit for each key; the values of the others are not set */
    Span op;
    Span site;
    BlockId id;
    uint64_t numbers[KEYS];
} JsonOp;

/* Reads an operation in the plainest spelling quickly. Returns its length and adds its newlines to
 * `newlines`, or returns 0 if jansson must read it. `op` points into the text that was read. */
size_t json_op_scan(Span text, JsonOp *op, uint64_t *newlines);

/* Reads an operation that jansson has parsed, or sets the input's error. `op` points into it. */
bool json_op_from_value(Input *input, json_t *value, JsonOp *op);

/* Fills in a call's kind, size, count and alignment, or sets the input's error. */
bool json_op_request(Input *input, const JsonOp *op, Call *call);

static inline bool json_op_has(const JsonOp *op, JsonKey key)
{
    return op->present >> key & 1;
}

#endif
