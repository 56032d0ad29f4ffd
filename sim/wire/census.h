/* The bits of Plan.census.mode. Without any, the census only sends its totals at its moment. */
#ifndef SIM_WIRE_CENSUS_H
#define SIM_WIRE_CENSUS_H

enum {
    CENSUS_PIECES = 1,   /* It lists the blocks and holes first. */
    CENSUS_SCAN = 2,     /* It sends totals at other moments too, all through the trace. */
    CENSUS_TRY_NEXT = 4, /* It then makes the next request, and sends its block if it is served. */
    CENSUS_FIXED = 8,    /* The allocator's own memory cannot grow, so it counts as an arena. */
    CENSUS_TRIM = 16, /* It then calls malloc_trim, if there is one, and sends its totals again. */
};

#endif
