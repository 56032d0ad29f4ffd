/* One stage of one replay, in a process of its own.
 *
 * Parent and worker share a file in memory: the Outcome, and behind it the history. A system
 * allocator must be preloaded into a program that has allocated nothing yet, so its worker executes
 * mmsim anew, and finds its job and its trace in that same file. */
#ifndef SIM_WORKER_H
#define SIM_WORKER_H

#include "sim/replay/job.h"

#include <sys/types.h>

#define WORKER_COMMAND "internal-worker"

typedef struct {
    pid_t pid; /* 0 where the job ran in this process */
    int file;
    Outcome *outcome;
} Worker;

bool worker_start(Worker *worker, const Job *job, const Trace *trace, Error *error);

/* For a worker that has ended. */
bool worker_read_history(const Worker *worker, History *history, Error *error);
void worker_close(Worker *worker);

/* What `mmsim internal-worker FD` runs. */
int worker_resume(const char *descriptor);

#endif
