/* The recorded process's end of the ring. The caller provides the locking. */
#ifndef SIM_RECORD_RECORDER_WRITER_H
#define SIM_RECORD_RECORDER_WRITER_H

#include "sim/record/ring.h"

#include <stdbool.h>

/* All zeros is a writer that opens its ring on first use. */
typedef struct {
    Ring *ring;
    bool tried_to_open;
    _Atomic bool has_ended; /* Nobody reads the ring, so no call need be noted. */
    uint64_t written;       /* a copy of ring->written, which is slow to read from here */
    uint64_t room_until;    /* the ring is full when `written` reaches this */
} Writer;

/* Copies the rings' folder from the environment, which a program may clear later. */
bool writer_find_folder(void);

/* Opens the ring on first use, and waits while it is full. Returns false if nobody reads it. */
bool writer_make_room(Writer *writer);

static inline void writer_put(Writer *writer, Event event)
{
    if (writer->written == writer->room_until && !writer_make_room(writer))
        return;
    Ring *ring = writer->ring;
    ring->events[writer->written % RING_EVENTS] = event;
    atomic_store_explicit(&ring->written, ++writer->written, memory_order_release);
}

#endif
