/* What an explanation is made from. */
#ifndef SIM_EXPLAIN_SCENE_H
#define SIM_EXPLAIN_SCENE_H

#include "sim/result/result.h"
#include "sim/subject/subject.h"

typedef VECTOR(BlockFact) BlockFacts;

/* A fault, and all that is known around it. */
typedef struct {
    const Trace *trace;
    const Subject *subject;
    const Plan *plan;
    const Fault *fault;
    BlockFacts live; /* the blocks that were live when it happened */
    bool walks;      /* the allocator can list its blocks */
    ShortageTrials trials;
    VECTOR(HeapRange) regions; /* of a heap that has run out, by rising address */
} Scene;

#endif
