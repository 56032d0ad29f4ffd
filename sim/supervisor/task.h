/* One trace on one allocator, and what its workers have found so far. */
#ifndef SIM_SUPERVISOR_TASK_H
#define SIM_SUPERVISOR_TASK_H

#include "sim/explain/shortage.h"
#include "sim/supervisor/callgrind.h"

typedef VECTOR(Arenas) ArenaRanges;

/* The settings that may cure a failure of the user's code. All are zero if none is known. */
typedef struct {
    size_t align;            /* the alignment that the code does keep */
    const Subject *for_i386; /* the same code, built for 32 bits */
    bool low_heap;
} Remedy;

typedef struct {
    const Trace *trace;
    const Subject *subject;
    Plan plan;
    Result result;
    Fault fault;        /* the facts behind the result's failure */
    IdleRoom idle_room; /* if that is a refusal */
    Offers offers;
    VECTOR(size_t) refused; /* the requests that may fail and did, counted from 1 */
    Remedy remedy;          /* what the diagnosis of that failure found */
    Strings notices;        /* for the user, about how the replay was made */
    char *printed;          /* some of what the user's code printed, or NULL */
    double seconds;         /* spent so far, which count against the timeout */
    double check_seconds;   /* of those, what the checked replay took */
    double longest_call;    /* in seconds, as far as looking now and then can tell */
    ArenaRanges arenas;     /* what STAGE_SERVE found */
    bool is_reference;      /* it is timed only for the other tasks' speed_ratio */

    /* What the timed workers have sent since these were last cleared. */
    Doubles turns; /* the nanoseconds of one replay in each turn */
    uint64_t replays;

    /* If it is set, this is shown each fact, before the task takes what it knows of it. */
    void (*watch_fact)(void *context, const Fact *fact);
    InstructionVisit *watch_instruction; /* likewise for each one that is counted */
    void *context;
} Task;

Task task_make(const Trace *trace, const Subject *subject, const Plan *plan);

/* If the task ran out of memory in a buffer whose size mmsim chose, and a larger one may help, this
 * makes it a new task with that. Returns whether it did. */
bool task_enlarge_buffer(Task *task);

/* Returns whether work that should take so many seconds would safely end before the timeout. A
 * measurement is repeated only if so, since a mere repeat must never fail an allocator. */
bool task_can_afford(const Task *task, double seconds);

/* Returns whether the request with this index, which may fail, did so. */
bool task_was_refused(const Task *task, size_t index);

/* Frees the result too, unless the caller has taken it and zeroed the member. */
void task_free(Task *task);

/* How a worker's process ended. */
typedef struct {
    Fault fault;    /* the fault to assume if its facts break off without one */
    bool was_stuck; /* its last call had long failed to return */
} Ending;

/* Adds the facts in a worker's file to the task. Returns false if the replay could not be made. */
bool task_take_facts(Task *task, Stage stage, int file, const Ending *ending, Error *error);

#endif
