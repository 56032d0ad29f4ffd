/* Builds a trace from the log of a real program, which knows a block by its address. A log may
 * start late or miss calls, so a call that makes no sense is counted and left out. */
#ifndef SIM_TRACE_LOG_H
#define SIM_TRACE_LOG_H

#include "sim/trace/builder.h"
#include "sim/trace/threads.h"

/* A call as a log gives it. */
typedef struct {
    Call call;
    uint64_t old; /* the address passed to free or realloc */
    uint64_t result;
} LoggedCall;

/* A live block whose address the log did not show. */
typedef struct {
    uint32_t slot;
    uint64_t align;
} HiddenBlock;

/* Set `builder` and zero the rest. */
typedef struct {
    Builder *builder;
    KeyMap slots;  /* by address */
    uint64_t pid;  /* of the first process seen */
    uint64_t line; /* the one being read, or 0 in a recording */
    ThreadNumbers threads;
    VECTOR(HiddenBlock) hidden;
    uint32_t time;        /* for calls that have none of their own */
    uint64_t last_stamp;  /* the log's own clock at that time, plus 1 */
    size_t start_op;      /* the operations done at the last restart */
    uint32_t old_threads; /* the threads numbered by then */
    uint64_t first_address;
    uint64_t address_bits; /* those that are set in any address */
    uint64_t restart_sign; /* the line at which the program seems to have started again, or 0 */
    OddLines hidden_results;
    uint64_t read_frees; /* those of live blocks */
    uint64_t unknown_frees;
    uint64_t failed_calls;
    uint64_t missed_frees;
    uint64_t foreign_calls;
    bool last_line_cut;
} Log;

/* `old` is the address passed to free or realloc, and `result` the one returned. A calloc gives the
 * size of one element. An alignment that is no power of two is rounded up, as memalign does.
 * A call without a line is given the one being read. A request that failed goes to
 * Trace.failed. */
void log_call(Log *log, Call call, uint64_t old, uint64_t result);

/* Adds an aligned allocation whose address is not shown. An unknown address that is freed later is
 * taken for the newest such block that it suits. */
void log_hidden_call(Log *log, Call call);

/* Moves the time on to a reading of the log's own clock, which may count from anywhere. */
void log_time(Log *log, uint64_t milliseconds);

/* Ends the thread that has this key in `threads`, if it has made a call. */
void log_end_thread(Log *log, uint64_t key);

/* Ends every block and every thread. */
void log_restart(Log *log);

/* Returns the stack of a call of which only the caller's address is known. */
uint32_t log_caller(const Log *log, uint64_t address);

/* Whether a call by `pid` belongs in the trace, which follows the first process alone. */
bool log_follows(Log *log, uint64_t pid);

/* Adds the one warning about all that was left out, and frees the log. */
void log_finish(Log *log);

#endif
