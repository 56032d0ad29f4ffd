/* Turns a crash, a failed assert or a hang in the allocator into a fault with a call stack. */
#ifndef SIM_WORKER_GUARD_H
#define SIM_WORKER_GUARD_H

#include "sim/worker/passes/replay.h"

/* Runs `work` until it ends, gives up, crashes or passes the plan's timeout. In mmsim's own process
 * no signal is caught, so that a debugger sees it. */
void guard_run(Replay *replay, void (*work)(Replay *));

#endif
