/* Sends facts to mmsim. A process has one stream of them. Nothing here allocates, so it also works
 * after the allocator has crashed. */
#ifndef SIM_WORKER_SEND_H
#define SIM_WORKER_SEND_H

#include "sim/wire/wire.h"

#include <setjmp.h>

/* Starts the stream, and returns the counter of progress in its file, or NULL on failure. */
Progress *facts_open(int file, size_t op_count);
void facts_close(void);

/* Keeps a forked process from writing into the stream. */
void facts_abandon(void);

void send_fact(Fact *fact);
void send_figure(FigureId id, double value);
void send_caveat(CaveatId id, uint64_t count);

/* Where the worker goes when it must abandon its passes. The guard sets it. */
extern sigjmp_buf way_out;

enum { OUT_BY_SIGNAL = 1, OUT_BY_OBSTACLE };

/* Sends the obstacle and abandons the passes. `text` may be NULL. */
_Noreturn void give_up(unsigned obstacle, const char *text);

#endif
