/* The fewest live blocks that stand in the way of a request which failed though enough is free. */
#ifndef SIM_EXPLAIN_BLOCKERS_H
#define SIM_EXPLAIN_BLOCKERS_H

#include "sim/explain/scene.h"
#include "sim/explain/sites.h"

/* Returns them in the order of their addresses, or none if no blocks are to blame. The caller frees
 * `items`. */
BlockFacts find_blockers(const Scene *scene);

/* Makes the failure's detail name them, with their sites, sizes and ages. */
void describe_blockers(const SiteMap *sites, const BlockFacts *blockers, Failure *failure);

#endif
