/* Where an allocator's instructions go, by callgrind. */
#ifndef SIM_WASTE_PROFILE_H
#define SIM_WASTE_PROFILE_H

#include "sim/supervisor/task.h"

typedef struct {
    char *name;
    double instructions;
} HotSpot;

typedef VECTOR(HotSpot) HotSpots;

typedef struct {
    double instructions; /* 0 if they were not counted */
    HotSpots functions;  /* hottest first; an inlined function counts by itself */
    HotSpots lines;      /* likewise, as "mm.c:12" */
} CodeProfile;

/* Returns a trace with the first calls of another. Callgrind is too slow for all of some. */
Trace first_calls(const Trace *trace, size_t count);

/* If valgrind fails on the allocator, a notice says so. The caller frees the profile in any case.
 */
bool profile_code(const Trace *trace, const Subject *subject, const Plan *plan,
                  CodeProfile *profile, Strings *notices, Error *error);
void code_profile_free(CodeProfile *profile);

#endif
