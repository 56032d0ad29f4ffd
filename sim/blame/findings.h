/* What `blame` has found for one trace on one allocator. The writers know nothing else of it. It
 * owns its strings, so it outlasts the trace. docs/blame.md defines the figures. */
#ifndef SIM_BLAME_FINDINGS_H
#define SIM_BLAME_FINDINGS_H

#include "sim/base/memory.h"
#include "sim/wire/facts.h"

typedef enum {
    MOMENT_MOST_PINNED,
    MOMENT_FAILURE,
    MOMENT_PEAK,
    MOMENT_END,
    MOMENT_GIVEN,
} MomentKind;

typedef enum { TREND_STEADY, TREND_LEAK, TREND_FRAGMENTATION } TrendKind;

typedef VECTOR(const char *) FrameNames; /* innermost first */

/* What a replay without some blocks showed. */
typedef struct {
    double bytes; /* by which the pinned bytes fell; NaN if that was not measured */
    bool serves;  /* the request that had failed was served */
} Saving;

typedef struct {
    const char *name;
    FrameNames stack; /* of its stacks, the one that pins most; empty for a group by size */
    size_t own_frame; /* the site's place in that */
    uint64_t blocks, live, pinned;
    Saving saving;
} BlamedSite;

typedef struct {
    FrameNames frames;
    uint64_t pinned, live;
} PinningStack;

typedef struct {
    const char *site;
    double rate;
} GrowingSite;

/* Rates are in bytes per operation. A figure that is not known is NaN. */
typedef struct {
    TrendKind kind;
    bool too_short; /* to tell, so the kind is only the default */
    double live_rate, pinned_rate, waste_rate;
    double ops_per_second;       /* in the recorded program */
    double ops_left;             /* until an arena is full, counted from the end of the trace */
    VECTOR(GrowingSite) growing; /* fastest first */
} Trend;

typedef struct {
    const char *site;
    char *id;
    uint64_t size, line;
    uint64_t age; /* in operations */
} Blocker;

/* The picture shows the heap in rows of addresses. Each cell stands for the same number of bytes.
 */
enum { PICTURE_ROWS = 64, CELLS_IN_ROW = 2304, COLOURED_SITES = 5 };

/* What a cell of the picture shows. The last two are followed by one value for each coloured site,
 * and one for all other sites. */
enum {
    CELL_OPEN,
    CELL_PINNED,
    CELL_LIVE = CELL_PINNED + COLOURED_SITES + 1,
};

typedef struct {
    char *trace, *allocator;
    bool found; /* If it is not set, the replay failed in a way that leaves nothing to blame. */
    enum { MEMORY_GROWING, MEMORY_ARENA, MEMORY_SYSTEM } memory;
    bool estimated;
    bool has_sites;
    bool has_threads;
    bool
        is_exhausted; /* a request failed, and no lay-out of the live blocks would have served it */
    uint64_t ops;
    MomentKind moment_kind;
    CensusTotals moment;
    uint64_t moment_line;
    CensusTotals passed_over; /* a moment of the teardown at which far more is pinned, or zeros */
    VECTOR(BlamedSite) sites; /* worst first */
    size_t joint_count;       /* so many of the first sites were also left out together, or 0 */
    Saving joint;
    double trim_saving; /* what malloc_trim gives back at the moment, or NaN if there is none */
    VECTOR(PinningStack) stacks;
    VECTOR(Blocker) blockers;
    Trend trend;
    uint8_t *cells; /* by rising offset */
    Strings site_names;
    Strings frame_names; /* by frame; NULL for one that no stack here has */
} Findings;

typedef VECTOR(Findings) FindingsList;

void findings_free(Findings *findings);
void findings_list_free(FindingsList *list);

/* Returns NULL if the list has none. */
const Findings *findings_for(const FindingsList *list, const char *trace, const char *allocator);

const char *moment_name(MomentKind kind);
const char *trend_name(TrendKind kind);

/* Returns whether enough is pinned to be worth a change to the program. */
static inline bool pins_much(const CensusTotals *totals)
{
    return totals->pinned > (totals->live + totals->pinned) / 20;
}

#endif
