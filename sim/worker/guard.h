/* Turns a crash, a failed assert or a hang in the allocator into a fault with a call stack. */
#ifndef SIM_WORKER_GUARD_H
#define SIM_WORKER_GUARD_H

#include "sim/worker/passes/replay.h"

#include <signal.h>

/* Runs `work` until it ends, gives up, crashes or is told by SIGALRM that its time is up. In
 * mmsim's own process no signal is caught, so that a debugger sees it. */
void guard_run(Replay *replay, void (*work)(Replay *));

/* Ends the work as a crash would, for a call of a function that the allocator may not use. */
_Noreturn void guard_forbid(const char *function);

/* How often the process has been stopped, as by Ctrl-Z, and then continued. */
extern volatile sig_atomic_t times_stopped;

#endif
