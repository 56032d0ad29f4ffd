/* Reads one JSON object, such as {"op": "alloc", "id": 0, "size": 100}, as a row. There are two
 * ways. */
#ifndef SIM_TRACE_FORMATS_JSON_OP_H
#define SIM_TRACE_FORMATS_JSON_OP_H

#include "sim/io/json.h"
#include "sim/trace/rows/row.h"

/* Reads an object quickly if nothing in it is unusual. Returns its length and adds its newlines to
 * `newlines`, or returns 0 if jansson must read it. The row points into the text. */
size_t json_op_scan(Span text, Vocabulary *words, Row *row, uint64_t *newlines);

/* Reads an object that jansson has parsed. The row points into it. */
void json_op_from_value(json_t *object, Vocabulary *words, Row *row);

#endif
