/* Has a worker take a census of the heap. */
#ifndef SIM_BLAME_CENSUS_H
#define SIM_BLAME_CENSUS_H

#include "sim/supervisor/task.h"
#include "sim/wire/census.h"

typedef VECTOR(CensusTotals) Looks;
typedef VECTOR(CensusPiece) Pieces;

typedef struct {
    Looks looks; /* in the order of time; empty if the replay failed before the moment */
    Pieces pieces;
    bool served_next;
    char failure[sizeof((Failure *)0)->message]; /* empty unless the worker crashed or timed out */
} Census;

/* Replays a trace with the allocator and the plan of a task. The caller frees the census, even
 * after a failure. */
bool census_take(const Task *like, const Trace *trace, size_t op, uint64_t mode, Census *census,
                 Error *error);
void census_free(Census *census);

#endif
