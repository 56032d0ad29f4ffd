/* Watches over running workers: counts their time, holds them to their limits, and takes their
 * facts when they end. */
#ifndef SIM_SUPERVISOR_WATCH_H
#define SIM_SUPERVISOR_WATCH_H

#include "sim/supervisor/launch.h"
#include "sim/supervisor/printed.h"
#include "sim/supervisor/task.h"

#include <signal.h>

typedef struct {
    size_t jobs; /* workers at once; timed workers never run side by side */
    void (*progress)(void *context, const Task *starting, Stage stage);
    void *context;
    const volatile sig_atomic_t *stop; /* if this points to nonzero, the workers are killed */
} Pool;

/* Its times are by the task's `seconds`. */
typedef struct {
    Task *task; /* NULL once the worker has been collected */
    Worker worker;
    Printed printed;
    bool waiting; /* it waits for its turn, so its time does not run */
    double started;
    size_t op;            /* the operation that it had under way at the last look */
    double op_since;      /* when it was first seen there */
    double alarmed_at;    /* when it was told to give up, or 0 */
    bool stalled;         /* that was for one call that took too long */
    FaultKind killed_for; /* FAULT_NONE while it has not been killed */
} Running;

/* Set the first three members, and leave the rest zero. */
typedef struct {
    const Pool *pool;
    Stage stage;
    Error *error;
    VECTOR(Running) workers; /* in the order of their starts */
    double counted_until;    /* by wall_seconds */
    double looked_at;        /* likewise */
} Watch;

/* Appends a worker for the task. */
bool watch_start(Watch *watch, Task *task);

/* Returns how long the caller may wait before it calls watch_look. */
int watch_patience_ms(const Watch *watch);

/* Adds the time that has passed to the tasks whose workers are not waiting. */
void watch_count_time(Watch *watch);

/* Does that too, ends the workers that are past a limit, and shows progress. */
void watch_look(Watch *watch);

/* If the worker has ended, this takes its facts and clears `task`. False means that mmsim itself
 * cannot go on. */
bool watch_collect(Watch *watch, Running *running);

/* Waits until one of the workers has ended, and collects it. */
bool watch_finish_one(Watch *watch);

/* Kills the workers that are left. */
void watch_close(Watch *watch);

/* A clock in seconds that leaves out the time in which mmsim was seen to be stopped. */
double running_seconds(void);

#endif
