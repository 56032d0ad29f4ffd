/* Tells why a request failed for want of memory. */
#ifndef SIM_EXPLAIN_SHORTAGE_H
#define SIM_EXPLAIN_SHORTAGE_H

#include "sim/explain/scene.h"

/* Sets the failure's kind, its message and its figures. */
void explain_shortage(const Scene *scene, Failure *failure);

#endif
