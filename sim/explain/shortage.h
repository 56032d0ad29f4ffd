/* Tells why a request failed for want of memory. */
#ifndef SIM_EXPLAIN_SHORTAGE_H
#define SIM_EXPLAIN_SHORTAGE_H

#include "sim/explain/scene.h"

/* Sets the failure's kind, its message and its figures. */
void explain_shortage(const Scene *scene, Failure *failure);

/* Whether the heap had room for the refused request, which the allocator did not use. */
typedef enum { ROOM_NOT_IDLE, ROOM_LOST, ROOM_NOT_MERGED } IdleRoom;

IdleRoom idle_room_of(const Scene *scene);

#endif
