/* Turns a crash, a failed assert or a hang in the allocator into a failure with a call stack. */
#ifndef SIM_GUARD_H
#define SIM_GUARD_H

#include "sim/replay/replay.h"

typedef void Guarded(Replay *replay, void *context);

/* Sets up the handlers and starts the clock of the timeout; once for a worker process. */
void guard_install(double timeout);

/* Runs `work`. False means that it was cut short, and nothing it touched can be trusted. */
bool guard_run(Replay *replay, Guarded *work, void *context);

#endif
