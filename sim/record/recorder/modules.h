/* Tells the collector where the program and its libraries lie, so that it can name addresses. */
#ifndef SIM_RECORD_RECORDER_MODULES_H
#define SIM_RECORD_RECORDER_MODULES_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uintptr_t start, end;
} Extent;

static inline bool extent_holds(Extent extent, const void *address)
{
    return (uintptr_t)address - extent.start < extent.end - extent.start;
}

/* Returns the extent of the module that holds an address, or an empty one. */
Extent module_around(const void *address);

/* Notes the modules that were loaded since the last time. The journal must not be locked. */
void modules_announce(void);

/* Calls dlclose, and then keeps the addresses of what it unloaded from being used again. libunwind
 * never forgets the layout of a frame at an address, and would apply it to the next library. */
int modules_close(int (*real_dlclose)(void *), void *handle);

#endif
