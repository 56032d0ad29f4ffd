/* sim/explain makes words, pictures and advice from a worker's facts. No code reads them back. */
#ifndef SIM_EXPLAIN_EXPLAIN_H
#define SIM_EXPLAIN_EXPLAIN_H

#include "sim/explain/scene.h"

/* Returns the failure, which the caller frees. */
Failure *explain_fault(const Scene *scene);

void explain_obstacle(const Obstacle *obstacle, const Subject *subject, const Plan *plan,
                      Error *error);

#endif
