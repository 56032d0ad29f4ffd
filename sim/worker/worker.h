/* sim/worker is the side of a replay that runs the allocator. It takes a job, makes the passes that
 * the job's stage asks for, and sends facts back. It may use sim/wire, allocator/ and the C
 * library, and nothing else, so that it can be built for another machine.
 *
 * backends/ has one table of functions for each kind of allocator, and passes/ the passes. */
#ifndef SIM_WORKER_WORKER_H
#define SIM_WORKER_WORKER_H

#include "sim/wire/job.h"

/* Does the job in this process, and writes its facts to the file. */
void worker_run(const Job *job, int facts_file);

/* Does the job that is written in one file, and ends the process. */
_Noreturn void worker_run_from_file(int job_file, int facts_file);

/* Ends a worker's process without running the exit handlers that it inherited. */
_Noreturn void worker_exit(void);

#endif
