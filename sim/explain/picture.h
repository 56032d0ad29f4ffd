/* A picture in text of the heap around a fault: one bar for each block, over a window of addresses.
 */
#ifndef SIM_EXPLAIN_PICTURE_H
#define SIM_EXPLAIN_PICTURE_H

#include "sim/explain/scene.h"

/* Draws the live blocks around `spot` into the failure's detail, with a remark on the spot.
 * `highlighted` is a further block to draw, or has an `op` of 0. Returns false, having drawn
 * nothing, if the spot is far from the heap. */
bool draw_heap(const Scene *scene, Failure *failure, uint64_t spot, const char *remark,
               BlockFact highlighted);

#endif
