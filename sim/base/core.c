#include "sim/base/core.h"

CoreHold core_hold(void)
{
    CoreHold hold = {0};
    const int core = sched_getcpu();
    if (core < 0 || sched_getaffinity(0, sizeof hold.allowed_before, &hold.allowed_before) != 0)
        return hold;
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET((size_t)core, &only);
    hold.held = sched_setaffinity(0, sizeof only, &only) == 0;
    return hold;
}

void core_release(const CoreHold *hold)
{
    if (hold->held)
        sched_setaffinity(0, sizeof hold->allowed_before, &hold->allowed_before);
}
