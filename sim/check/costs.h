/* The tests of what is legal but costly. Each sets some room aside, uses up all other memory, and
 * works within that room. It then asks for the room back. */
#ifndef SIM_CHECK_COSTS_H
#define SIM_CHECK_COSTS_H

#include "sim/check/script.h"

enum { CHURNS = 8, LOSS_CASES = 2 * CHURNS + 2, MERGE_ORDERS = 3, MERGE_CASES = 8 * MERGE_ORDERS };

/* These have LOSS_CASES cases, and MERGE_CASES + CHURNS. */
void losses(Script *script, size_t number);
void merges(Script *script, size_t number);

#endif
