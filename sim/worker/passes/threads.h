/* Real threads that stand in for those of a trace. */
#ifndef SIM_WORKER_PASSES_THREADS_H
#define SIM_WORKER_PASSES_THREADS_H

#include "sim/worker/passes/replay.h"

#include <pthread.h>

/* Starts a thread that leaves the timeout's signal to the main one, or gives up the job. */
pthread_t thread_start(void *(*run)(void *), void *argument);

/* Makes the calls from index `from` to before `to`. */
typedef void MakeCalls(void *context, size_t from, size_t to);

typedef struct StandIn StandIn;

typedef struct {
    const Calls *calls;
    MakeCalls *make_calls;
    void *context;
    StandIn *stand_ins; /* by the trace's number for the thread */
    size_t next_end;
    pthread_t main;
    pthread_t passing_for; /* whose thread-local storage the main thread is using */
} Turns;

/* Takes all the memory that the turns will need, apart from the threads' stacks. */
Turns turns_open(const Calls *calls, MakeCalls *make_calls, void *context);

/* Has every call made by its own thread, one at a time and in the recorded order. A thread starts
 * at its first call, and ends where the trace says so. */
void turns_run(Turns *turns);

/* Ends the threads that the trace has left running. */
void turns_close(Turns *turns);

#endif
