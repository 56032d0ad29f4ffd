/* sim/wire is what mmsim and its workers agree on: the job that goes out, the facts that come back,
 * and their encoding. It may use allocator/mmsim.h and the C library.
 *
 * Every number travels as 8 little-endian bytes, or 4 in a column, and text as a count followed by
 * its bytes. No pointer and no struct crosses, so the two sides may be built for different
 * machines. One function both writes and reads each message, so that the two directions cannot
 * drift apart. */
#ifndef SIM_WIRE_WIRE_H
#define SIM_WIRE_WIRE_H

#include "sim/wire/facts.h"
#include "sim/wire/job.h"

/* The file of facts starts with the number of the operation under way. The worker maps it, so mmsim
 * knows the number even if the worker is killed. The facts follow at FACTS_START. */
typedef volatile uint32_t Progress;

/* A timed replay has no time to count its operations, so it counts its laps, with this bit set. */
#define LAP_BIT UINT32_C(0x80000000)
#define NEXT_LAP(progress) (((progress) + 1) | LAP_BIT)

enum { FACTS_START = 8 };

/* A buffered place in a file. Set `file`, `offset` and `reading`, and leave the rest zero. It does
 * not use stdio, whose buffers would come from the allocator under test. */
typedef struct {
    int file;
    uint64_t offset; /* of the buffer's start in the file */
    bool reading;
    bool failed; /* the file ended, could not be written, or held a number that is out of range */
    size_t used;
    size_t filled;
    uint8_t buffer[16384];
} Wire;

/* A job travels in two parts, so that the reader can make room for the operations in between. */
void wire_job(Wire *wire, Job *job);
void wire_calls(Wire *wire, Calls *calls);

/* A fact is refused if it names an operation past `op_count`. */
void wire_fact(Wire *wire, Fact *fact, size_t op_count);

/* Writes out what is buffered, and returns whether all has gone well so far. */
bool wire_flush(Wire *wire);

#endif
