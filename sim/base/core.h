/* Keeps this process, and those that it starts meanwhile, on one processor core. Cores differ in
 * speed, by design or because another program shares one. The scheduler tends to put successive
 * children on different cores, which can make the ratio of two speeds wrong by half. */
#ifndef SIM_BASE_CORE_H
#define SIM_BASE_CORE_H

#include <sched.h>
#include <stdbool.h>

typedef struct {
    bool held; /* false where the system does not allow it */
    cpu_set_t allowed_before;
} CoreHold;

/* Pins the process to the core that it is running on, until core_release. */
CoreHold core_hold(void);

void core_release(const CoreHold *hold);

#endif
