/* Keeps this process, and those that it starts meanwhile, on one processor core. Cores differ in
 * speed, by design or because a neighbour shares one, and the scheduler tends to hand successive
 * children to different cores: enough to put a ratio of two speeds out by half. */
#ifndef SIM_CORE_H
#define SIM_CORE_H

#include <sched.h>
#include <stdbool.h>

typedef struct {
    bool held; /* false where the system does not allow it */
    cpu_set_t allowed_before;
} CoreHold;

/* Holds the core that the process is on. */
CoreHold core_hold(void);

void core_release(const CoreHold *hold);

#endif
