/* Replays many trace files on many allocators, which is the work that most commands share. */
#ifndef SIM_CLI_REPLAYS_H
#define SIM_CLI_REPLAYS_H

#include "sim/cli/options.h"
#include "sim/cli/sources.h"
#include "sim/result/compare.h"

/* Failed replays of the user's code, made again with the same further flags. */
typedef struct {
    char flags[64];
    Results results;
} Retried;

typedef VECTOR(Retried) Retries;

/* What to replay: each of the files on each of the allocators. */
typedef struct ReplaySet ReplaySet;
struct ReplaySet {
    const Options *options;
    Sources sources;
    Subjects subjects;
    Plan plan;
    bool with_reference; /* libc is timed beside each trace, for speed_ratio */
    Retries *retries; /* if it is set, a failure that a flag may cure is replayed with that flag */

    /* A command may pass over a loaded trace, and change the plan of the replay whose result will
     * have this index. Either function may be NULL. */
    bool (*accept_trace)(ReplaySet *set, const TraceFile *file, const Trace *trace);
    void (*adjust_plan)(const ReplaySet *set, const Trace *trace, size_t index, Plan *plan);

    /* If it is set, this may add to each task that has run. False means that mmsim cannot go on. */
    bool (*follow_up)(ReplaySet *set, Task *task, Error *error);
    void *context; /* for those three */

    /* If this is a file, several processes share the machine. Each holds it with flock: shared
     * while it builds and checks, and alone while it is timed. */
    int machine_lock;
};

/* An `adjust_plan` that asks for as many samples as --samples says, or as the trace can afford. */
void plan_samples(const ReplaySet *set, const Trace *trace, size_t index, Plan *plan);

/* Appends to the results. A file that cannot be read is reported, and the rest go on. */
bool replays_run(ReplaySet *set, Results *results, Error *error);

void retries_free(Retries *retries);

int replays_exit_status(const ReplaySet *set, const Results *results);

/* Returns false, and prints nothing, if no flag asks for either. The comparison may be NULL. */
bool print_json_or_csv(const Options *options, const Results *results,
                       const Comparison *comparison);

#endif
