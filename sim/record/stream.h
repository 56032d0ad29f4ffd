/* The recording of one program in one process: it turns the events of one ring into a trace. A
 * process that calls exec starts another. */
#ifndef SIM_RECORD_STREAM_H
#define SIM_RECORD_STREAM_H

#include "sim/record/resident.h"
#include "sim/record/sites.h"
#include "sim/trace/log.h"

/* A look from outside at a large block that was still live. */
typedef struct {
    uint64_t address;
    TouchedRow touched;
} LiveLook;

typedef struct {
    Ring *ring;
    int pid;
    bool pid_is_foreign; /* It is from another pid namespace, and names no process here. */
    char program[sizeof((Ring *)0)->program + 1];
    char *ring_name;
    uint64_t read;
    uint32_t time; /* as in a Call */
    ResidentWatch resident;
    int64_t own_bytes_per_thread;
    Sites sites;
    Trace trace;
    Builder builder;
    Log log;
    VECTOR(uint32_t) made_by; /* for a large block's slot, the operation that made it, from 1 */
    VECTOR(LiveLook) live_looks;
    bool lost_failures;
} Stream;

/* Returns false if the file is no ring. A Stream must not be moved once it is open. */
bool stream_open(Stream *stream, const char *ring_path, KnownFiles *files, bool keeps_stacks);

/* Reads the waiting events and returns their number. It can look at the process's memory too. */
uint64_t stream_drain(Stream *stream, bool looks);

bool stream_is_known_to_run(const Stream *stream);

/* Notes how much of each live large block is touched, for a recording that is to end while its
 * program runs on. Otherwise the program does that itself. */
void stream_look_at_live_blocks(Stream *stream);

/* Brings what the trace knows of its process up to date. */
void stream_sum_up(Stream *stream, RecordingEnd ended);

/* Reads the last events, and completes the trace and its warnings. */
void stream_finish(Stream *stream, RecordingEnd ended);

void stream_close(Stream *stream);

#endif
