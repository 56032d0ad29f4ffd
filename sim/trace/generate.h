/* Seeded workloads. They use integer arithmetic alone, so every platform makes the same bytes. */
#ifndef SIM_TRACE_GENERATE_H
#define SIM_TRACE_GENERATE_H

#include "sim/trace/trace.h"

typedef struct Generator Generator;

typedef struct {
    const char *name;
    const char *summary;
    uint64_t min_size; /* defaults */
    uint64_t max_size;
    void (*run)(Generator *generator);
} Workload;

typedef struct {
    uint64_t ops;
    uint64_t seed;
    uint64_t min_size;
    uint64_t max_size;
} Recipe;

/* Returns NULL if the index is past the last workload. */
const Workload *workload_at(size_t index);

/* Makes exactly `recipe->ops` operations. */
bool generate(const Workload *workload, const Recipe *recipe, Trace *trace, Error *error);

#endif
