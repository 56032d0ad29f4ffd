/* What a worker tells mmsim: a stream of facts. They hold numbers, and no words but those of the
 * allocator or the loader. Operations are counted from 1, and 0 stands for none. */
#ifndef SIM_WIRE_FACTS_H
#define SIM_WIRE_FACTS_H

#include "allocator/mmsim.h"
#include "sim/wire/causes.h"
#include "sim/wire/op.h"

/* The functions that an allocator has beside malloc and free. For the others, mmsim stands in. */
typedef struct {
    bool realloc, calloc, aligned;
} Offers;

/* The allocator is loaded and has its heap. */
typedef struct {
    MmsHeapKind heap;
    bool walks;        /* it can list its blocks */
    char library[256]; /* the file that the loader found for it */
    Offers offers;
} Opened;

/* The worker could not do its job, through no fault that the replay was to find. */
typedef struct {
    enum {
        OBSTACLE_OWN_MEMORY,
        OBSTACLE_HEAP,     /* `number` is errno */
        OBSTACLE_LOW_HEAP, /* there is no room below 2 GiB */
        OBSTACLE_LOADER,   /* `text` is from dlerror */
        OBSTACLE_NO_METHODS,
        OBSTACLE_NO_FUNCTIONS,
        OBSTACLE_EXECUTE, /* `number` is errno */
        OBSTACLE_THREAD,  /* `number` is errno */
        OBSTACLES
    } kind;
    int number;
    char text[1024];
} Obstacle;

/* The comments say which members of a Fault each kind fills in. */
typedef enum {
    FAULT_NONE,
    FAULT_NO_ROOM_TO_START,
    FAULT_OUT_OF_MEMORY, /* passed, space; number is the longest run of free blocks that touch */
    FAULT_FALSE_NULL,
    FAULT_INIT_FAILED,
    FAULT_MISALIGNED,    /* block; number is the alignment */
    FAULT_OUT_OF_BOUNDS, /* block */
    FAULT_LEFT_OUTSIDE,  /* block, which the heap has shrunk away from */
    FAULT_OVERLAP,       /* block */
    FAULT_WROTE_PAST,    /* address, which lies in a fence */
    FAULT_SHORT_BLOCK,   /* number is the usable size */
    FAULT_IMPOSSIBLE,    /* it served a request that no memory can hold */
    FAULT_NOT_ZERO,      /* block; address is the wrong byte, and number its value */
    FAULT_LOST_DATA,     /* the same, and `passed` */
    FAULT_DAMAGED,       /* block, address */
    FAULT_OVERWROTE,     /* block, address, passed; number is where the damage was first noticed */
    FAULT_INVARIANT,     /* text */
    FAULT_WRONG_WALK,
    FAULT_HANG,           /* calls and passed, as do the next five */
    FAULT_FORBIDDEN,      /* function, which gives memory that the course does not allow */
    FAULT_ASSERT,         /* text, function, file; number is the line */
    FAULT_STACK_OVERFLOW, /* address */
    FAULT_BAD_ACCESS,     /* address; number is the signal */
    FAULT_SIGNAL,         /* number is the signal */
    /* mmsim concludes the rest from a worker that ended without finishing its facts. */
    FAULT_EXIT,   /* number is the exit status */
    FAULT_KILLED, /* number is the signal */
    FAULT_SLOW,   /* the time ran out while calls still returned; number is the stage */
    FAULT_KILLED_FOR_TIME,
    FAULT_KILLED_FOR_MEMORY,
    FAULTS
} FaultKind;

typedef struct {
    uint64_t address;
    size_t op; /* the call that returned it; 0 if there is no block */
} BlockFact;

/* The heap after `op` operations. On an arena the four parts add up to its size, not to `heap`. */
typedef struct {
    uint64_t op, heap, live, padding, metadata, free, free_blocks, largest_free;
    uint64_t resident; /* the resident pass gives only this, `op` and `live` */
    bool has_resident;
} Sample;

enum { MOST_CALLS = 12 };

typedef struct {
    FaultKind kind;
    size_t op;
    bool on_kept_globals;    /* it happened in the replay that started with used globals */
    bool own_memory_is_full; /* the allocator asked for no more, so `heap.limit` is what it has */
    BlockFact block;
    BlockFact passed; /* the block that was passed to the call */
    uint64_t address;
    uint64_t number;
    struct {
        uint64_t base, size, limit, peak, live;
    } heap;
    Sample space;
    uint64_t code_start; /* where the allocator's library lies */
    uint64_t code_end;
    size_t call_count;
    uint64_t calls[MOST_CALLS]; /* places in that library, innermost first */
    char text[400];
    char function[64];
    char file[128];
    bool system_refused; /* the heap's limit had room, but the kernel had none */
} Fault;

/* What further calls show of a request that found the heap full. Each is 0 if they show nothing. */
typedef struct {
    uint64_t packed_block; /* the bytes that it gets beside the live blocks on an empty heap */
    uint64_t unmerged;     /* the most bytes that smaller requests get side by side */
    uint64_t lost;         /* the bytes that no request gets, even after every block is freed */
} ShortageTrials;

typedef enum {
    FIGURE_PEAK_HEAP,
    FIGURE_UTILIZATION,
    FIGURE_FAILED_REQUESTS,
    FIGURE_AVERAGE_WASTE,
    FIGURE_WASTE_AT_PEAK_LIVE,
    FIGURE_WASTE_AT_PEAK_HEAP,
    FIGURE_WASTE_PEAK_TO_PEAK,
    FIGURE_SEARCHES,
    FIGURE_EXAMINED,
    FIGURE_SPLITS,
    FIGURE_MERGES,
    FIGURE_PEAK_RESIDENT,
    FIGURE_FINAL_RESIDENT,
    FIGURE_STARTUP_RESIDENT,
    FIGURE_LOOP_NS,
    FIGURE_CLOCK_NS,
    FIGURE_LATENCY_LEFT_OUT,
    FIGURES
} FigureId;

/* What the user must know to read the figures rightly. Each comes with a count, or with 0. */
typedef enum {
    CAVEAT_THREADS_AT_ONCE,     /* so many of the trace's threads ran side by side */
    CAVEAT_REFUSED_IN_PARALLEL, /* threads that ran ahead found the heap full */
    CAVEAT_UNUSED_BANK,         /* a bank of this size is too small for the design's tables */
    CAVEAT_UNCOUNTED_BYTES,     /* they lie in arrays and large blocks that never held a payload */
    CAVEAT_UNCHECKED_BLOCKS,    /* their payloads were left alone, to spare memory */
    CAVEAT_ALIGNMENT_IGNORED,   /* an aligned request has gone to plain malloc */
    CAVEAT_PAGE_FAULTS,         /* so many were left in a replay after warming up */
    CAVEATS
} CaveatId;

enum { MAP_ROWS = 240, MAP_FULL = 100, MAP_OUTSIDE = 255, SIZE_CLASSES = 64 };

/* For one sample, how many per cent of each band of addresses are not free. */
typedef struct {
    uint8_t rows[MAP_ROWS];
} MapColumn;

/* The free blocks at the peak of live bytes, by the power of two at or below their size. */
typedef struct {
    uint64_t blocks[SIZE_CLASSES];
    uint64_t bytes[SIZE_CLASSES];
    uint64_t map_bytes; /* the height of the heap map */
} FreeSizes;

enum { MOST_SLICES = 240 };

/* The bytes in one stretch of the heap. `usable` is all of the blocks in use, so it includes
 * `live`. What is neither usable nor free is metadata. */
typedef struct {
    uint64_t size, live, usable, free;
    uint64_t free_blocks; /* those that start in it */
} HeapSlice;

/* A block of the heap, or in a large heap `count` neighbours that are drawn as one. */
typedef struct {
    uint64_t offset, size, requested;
    uint32_t count;
    size_t op; /* the call that returned it; 0 for a group */
    bool free;
    uint64_t used_bytes, free_bytes; /* the sizes of its blocks of either kind */
    uint64_t gap;                    /* the bytes between the block before it and this one */

    /* Where only changes are sent: before this block, the next `kept` blocks of the last heap view
     * stay, and the `dropped` ones after those have gone. All blocks after the last one have gone.
     */
    uint32_t kept, dropped;
} SeenBlock;

typedef struct {
    double p50, p99, p999, max;
} Percentiles;

/* A short stretch of timed replays. Workers that are compared take such turns in alternation. */
typedef struct {
    double ns; /* for one replay */
    uint64_t replays;
} Turn;

/* The arenas from one size to another either all serve the trace or all fail it. */
typedef struct {
    uint64_t from, to;
    bool serves;
} Arenas;

/* One of the ranges of addresses that a scattered heap is made of. */
typedef struct {
    uint64_t start, size;
} HeapRange;

/* A live block, or a hole: all that lies between two live blocks. */
typedef struct {
    uint64_t offset, size;
    uint64_t free; /* the free bytes in a hole */
    size_t op;     /* the call that returned the block, or the neighbour that pins the hole */
    bool is_hole;
} CensusPiece;

/* The heap after `op` operations. `heap` is all that the pieces cover. */
typedef struct {
    uint64_t op, heap, live, free, pinned;
} CensusTotals;

typedef enum {
    FACT_OPENED,
    FACT_OBSTACLE,
    FACT_LIVE_BLOCK, /* one is sent for each live block before a fault */
    FACT_FAULT,      /* it replaces any earlier fault */
    FACT_FIGURE,
    FACT_SAMPLE,
    FACT_PEAK, /* the sample at the peak of live bytes */
    FACT_MAP_COLUMN,
    FACT_FREE_SIZES,
    FACT_SLICE,
    FACT_MOMENT, /* a sample that ends the list of slices before it */
    FACT_SEEN_BLOCK,
    FACT_HEAP_VIEW, /* a sample that ends the list of seen blocks before it */
    FACT_LATENCY,
    FACT_TURN,
    FACT_ARENAS,
    FACT_REGION, /* one is sent for each region of the heap before it runs out */
    FACT_PIECE,
    FACT_CENSUS,
    FACT_FINISHED,
    FACT_CAVEAT,
    FACT_TRIALS,
    FACT_REFUSED, /* a request that may fail has failed */
    FACT_HABITS,
    FACT_FOOTPRINT,
    FACT_GROWTH,
    FACT_COSTS,
    FACTS
} FactKind;

typedef struct {
    FactKind kind;
    union {
        Opened opened;
        Obstacle obstacle;
        BlockFact live_block;
        Fault fault;
        struct {
            FigureId id;
            double value;
        } figure;
        struct {
            CaveatId id;
            uint64_t count;
        } caveat;
        ShortageTrials trials;
        size_t refused_op;
        Habits habits;
        Footprint footprint;
        Growth growth;
        Costs costs;
        Sample sample;
        MapColumn map_column;
        FreeSizes free_sizes;
        HeapSlice slice;
        SeenBlock seen_block;
        Turn turn;
        Arenas arenas;
        HeapRange region;
        CensusPiece piece;
        CensusTotals census;
        struct {
            OpKind kind;
            Percentiles ns;
        } latency;
    };
} Fact;

#endif
