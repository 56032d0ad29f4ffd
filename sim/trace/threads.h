/* Numbers the threads of a file from 1, in the order in which they first make a call. A file may
 * know a thread by any key, and may give that key to a new thread once the old one has ended. */
#ifndef SIM_TRACE_THREADS_H
#define SIM_TRACE_THREADS_H

#include "sim/base/keymap.h"
#include "sim/trace/trace.h"

/* All zeros is a state without threads. */
typedef struct {
    KeyMap running; /* numbers, by key */
    uint32_t count; /* of the numbers given out */
} ThreadNumbers;

uint32_t thread_number(ThreadNumbers *numbers, uint64_t key);

/* Frees a key for a new thread. Returns the number that it had, or 0 if it had none. */
uint32_t thread_retire(ThreadNumbers *numbers, uint64_t key);

/* Numbers a trace's threads anew if a number is large, or is used again after its thread's end. */
void tidy_threads(Trace *trace);

#endif
