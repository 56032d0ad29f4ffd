/* What a JSON trace holds beside its calls: times, stacks, threads' ends and failed requests.
 *
 * Most of it is in tables. A table may come in parts, on the document or on any operation, so
 * nothing is looked up before the end. A fault here costs the extras and earns a warning, but never
 * refuses the calls: these keys were once free for any use. */
#ifndef SIM_TRACE_FORMATS_JSON_EXTRAS_H
#define SIM_TRACE_FORMATS_JSON_EXTRAS_H

#include "sim/trace/formats/json_op.h"
#include "sim/trace/formats/json_tables.h"
#include "sim/trace/named.h"
#include "sim/trace/threads.h"

/* A failed realloc names its block by an id, for which the slot is found at the end. */
typedef struct {
    size_t index; /* into Trace.failed */
    uint64_t id_key;
} FailedRealloc;

/* Set `blocks` and zero the rest. */
typedef struct {
    NamedBlocks *blocks;
    uint32_t time;              /* it holds until an operation gives another */
    uint64_t time_origin;       /* not 0 where the times count from 1970 or the like */
    ThreadNumbers wide_threads; /* those whose numbers do not fit a column */
    VECTOR(uint32_t) frames;    /* indexes into Stacks.frames, in the file's order */
    VECTOR(StackNode) nodes;    /* with the file's numbers */
    VECTOR(FailedRealloc) reallocs;
    TouchedRows touched;
    Vocabulary *words; /* of the failed requests, or NULL */
    bool broken[JSON_TABLES];
    TimeMarks time_marks;
} JsonExtras;

/* Fills in a call's thread, time and site. */
void json_extras_of_row(JsonExtras *extras, Row *row, Call *call);

/* Takes the tables and the facts that the document or an operation holds. */
void json_extras_of_object(JsonExtras *extras, json_t *object);

/* Joins the tables to the operations, and frees the extras. */
void json_extras_finish(JsonExtras *extras);

#endif
