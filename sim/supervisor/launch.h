/* Starts a worker on a job. */
#ifndef SIM_SUPERVISOR_LAUNCH_H
#define SIM_SUPERVISOR_LAUNCH_H

#include "sim/adapter/build/toolchain.h"
#include "sim/wire/job.h"

#include <sys/types.h>

typedef struct {
    pid_t pid;   /* 0 if the job was done in this process */
    int facts;   /* the file that it writes */
    int printed; /* a pipe with what the user's code prints, or -1 */
    int baton;   /* our end of the job's baton, or -1 */
    int profile; /* the file that callgrind writes, or -1 */
} Worker;

bool worker_launch(Worker *worker, Job *job, Target target, Error *error);
void worker_close(const Worker *worker);

/* The operation that the worker has under way, counted from 1, or 0. */
size_t worker_progress(const Worker *worker);

/* If the arguments are those that worker_launch gives to a new mmsim, this does the job and exits.
 */
void become_worker_if_asked(int argc, char **argv);

#endif
