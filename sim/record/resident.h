/* Works out by how much a recorded program's anonymous memory grew, from occasional looks at it.
 *
 * The kernel keeps the highest resident size, so a peak between two looks is not lost. That size
 * includes pages of files, which are taken off as they stood at the looks before and after. */
#ifndef SIM_RECORD_RESIDENT_H
#define SIM_RECORD_RESIDENT_H

#include "sim/record/ring.h"
#include "sim/trace/recorded.h"

#include <sys/types.h>

/* All zeros is a watch that has seen nothing. */
typedef struct {
    MemoryUse first, latest;
    bool started;
    uint64_t own, most_own; /* the recorder's anonymous bytes: now, and since the latest look */
    uint64_t earlier_own;   /* the most between the two looks before that */
    uint64_t peak, final;   /* of anonymous bytes */
    uint64_t from_files;    /* at the look that gave `final` */
} ResidentWatch;

/* The first look must be the one from the program's start. If that one failed, all are ignored. */
void resident_add(ResidentWatch *watch, MemoryUse look);

/* Adds to the anonymous memory that is the recorder's own, or takes from it. */
void resident_add_own(ResidentWatch *watch, int64_t bytes);

/* Fills in the sizes. They are 0 where they are not known. `ring_bytes` of the ring are in use. */
void resident_sum_up(const ResidentWatch *watch, uint64_t ring_bytes, Recorded *recorded);

/* Returns how much of a block in another process is resident, or its size if that is not known.
 * `pagemap` is that process's file of this name in /proc. */
uint64_t resident_part_of(int pagemap, uint64_t address, uint64_t size);

/* Looks at the ring's process from outside. It gives zeros unless that still runs the program which
 * made the ring, whose file was called `ring_name`. */
MemoryUse resident_look(const Ring *ring, const char *ring_name);

/* Waits until a child has ended, without reaping it, and returns its highest resident size. This is
 * known even after a crash. Returns 0 where the figure may be that of another process. */
uint64_t resident_await_highest(pid_t child);

#endif
