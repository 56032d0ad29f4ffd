/* The references are the C standard's section on memory management, and the cases of oneTBB's
 * test_malloc_compliance.cpp. Running out of memory at each point in turn is SQLite's way.
 *
 * The checker sees a fault only once it harms a block. So after each call of interest, a test
 * takes the memory around it and frees it again. */
#include "sim/check/tests.h"

#include "sim/check/costs.h"
#include "sim/trace/generate.h"

#define POWER(log) (UINT64_C(1) << (log))

static bool offers(const Script *script, Feature feature)
{
    return script->allocator->offered & feature;
}

static void first_blocks(Script *script, size_t number)
{
    (void)number;
    for (uint64_t size = 1; size <= 40; size += 3)
        ask(script, size);
    release_all(script, 0);
    for (unsigned log = 0; log <= 24; log++)
        release(script, ask(script, POWER(log)));
}

/* ---- Sizes ---- */

enum { SMALL_CASES = 17, SIZES_IN_A_CASE = 64, FIRST_LARGE_LOG = 10, LARGE_CASES = 23 };

/* Calls `test` for each size of a case. The first cases have every size up to 1,088. The others
 * have those around a power of two or halfway to the next, up to 2 MiB, and a few around the
 * quarter that follows. Tags shift each boundary down, so most of them lie below it. The sizes
 * fall, so that one which is put in too low a class is the first to use that, and gets new blocks
 * side by side. */
static void for_each_size(Script *script, size_t number, void (*test)(Script *, uint64_t))
{
    static const int steps[] = {-64, -48, -33, -32, -31, -25, -24, -17, -16, -15,
                                -12, -9,  -8,  -7,  -4,  -1,  0,   1,   8,   16};
    if (number < SMALL_CASES) {
        for (uint64_t size = SIZES_IN_A_CASE; size > 0; size--)
            test(script, number * SIZES_IN_A_CASE + size);
        return;
    }
    const size_t large = number - SMALL_CASES;
    const uint64_t boundary = POWER(FIRST_LARGE_LOG + large / 2) * (2 + large % 2) / 2;
    const uint64_t quarter = boundary + POWER(FIRST_LARGE_LOG + large / 2 - 2);
    for (uint64_t less = 0; less <= (boundary < POWER(18) ? 16 : 0); less += 8)
        test(script, quarter + 1 - less);
    for (size_t i = COUNT_OF(steps); i-- > 0;) {
        if (boundary < POWER(18) || steps[i] % 16 == 0 || steps[i] * steps[i] == 1)
            test(script, boundary + (uint64_t)steps[i]);
    }
}

/* The hole of the first block is offered to a request that is a little too large, and then to ones
 * that leave a sliver of it. */
static void neighbours_of_size(Script *script, uint64_t size)
{
    const uint32_t first = ask(script, size);
    ask(script, size);
    ask(script, 1);
    release(script, first);
    ask(script, size + 1 + random_below(script, 16));
    const uint32_t smaller = ask(script, size - 8 * random_below(script, MIN((size + 7) / 8, 8)));
    ask(script, 1);
    release(script, smaller);
    ask(script, size);
    release_all(script, 0);
}

static void sizes(Script *script, size_t number)
{
    for_each_size(script, number, neighbours_of_size);
}

static void patterns(Script *script, size_t number)
{
    const Workload *workload = workload_at(number);
    const uint64_t most =
        MAX(MIN(workload->max_size, script->allocator->largest), 2 * workload->min_size);
    const Recipe recipe = {3000, script->random, workload->min_size, most};
    Trace trace;
    if (!generate(workload, &recipe, &trace, &(Error){""}))
        return;
    uint32_t *slots = must_alloc(trace.slot_count, sizeof *slots);
    for (const Op *op = trace.ops; op < trace.ops + trace.op_count; op++) {
        if (op_creates(op))
            slots[op->slot] = ask(script, op->size);
        else if (op->kind == OP_FREE)
            release(script, slots[op->slot]);
        else if (offers(script, USES_REALLOC))
            resize(script, slots[op->slot], op->size);
    }
    release_all(script, 0);
    free(slots);
    trace_free(&trace);
}

/* The first case has what even the oldest lab asks for. */
static void null_and_zero(Script *script, size_t number)
{
    if (number == 1)
        release(script, NULL_SLOT);
    for (uint64_t size = 8; size <= 512; size *= 4) {
        const uint32_t block = ask(script, size);
        if (number == 0 && offers(script, USES_REALLOC)) {
            ask_by_realloc(script, size);
            resize(script, block, 0);
        } else if (number == 1) {
            release(script, NULL_SLOT);
        } else if (number == 2) {
            ask(script, 0);
            release(script, ask(script, 0));
        } else if (number == 3 && offers(script, USES_CALLOC)) {
            ask_zeroed(script, 0, size);
            release(script, ask_zeroed(script, size, 0));
        } else if (number == 4 && offers(script, USES_REALLOC)) {
            resize(script, ask(script, 0), size);
        } else if (number == 5 && offers(script, USES_ALIGNED)) {
            release(script, ask_aligned(script, 6, 0));
        }
        ask(script, size);
        ask(script, size);
    }
    release_all(script, 0);
}

/* The checker has filled each freed block. The second one may lie at the top of the heap. */
static void calloc_of_size(Script *script, uint64_t size)
{
    const uint32_t dirty = ask(script, size);
    ask(script, 1);
    release(script, dirty);
    ask_zeroed(script, 1, size);
    release(script, ask(script, size / 2 + 1));
    ask_zeroed(script, size, 1);
    release_all(script, 0);
    release(script, ask_zeroed(script, 3, size / 3 + 1));
}

static void dirty_callocs(Script *script, size_t number)
{
    for_each_size(script, number, calloc_of_size);
}

/* ---- Realloc and alignment ---- */

enum { FREE_BEFORE = 1, FREE_AFTER = 2, AT_TOP = 4, LAYOUTS = 6 };

/* Resizes a block between neighbours that are free or not, as the layout says. */
static void resize_among(Script *script, size_t layout, uint64_t from, uint64_t to, uint8_t terms)
{
    const uint32_t before = ask(script, from + 16 * random_below(script, 4));
    const uint32_t block = ask(script, from);
    const uint32_t after =
        layout & AT_TOP ? NULL_SLOT : ask(script, from + 16 * random_below(script, 4));
    if (after != NULL_SLOT)
        ask(script, 1);
    if (layout & FREE_BEFORE)
        release(script, before);
    if (layout & FREE_AFTER)
        release(script, after);
    script->terms = terms;
    resize(script, block, to);
    script->terms = MAY_FAIL;
    for (size_t i = 0; i < 3; i++)
        ask(script, from);
    ask(script, 1);
    release_all(script, 0);
}

static const uint64_t resized[] = {1,   8,    13,   24,   40,    100,   255,
                                   520, 1000, 4090, 9000, 70000, 300000};

static void reallocs(Script *script, size_t number)
{
    const uint64_t from = resized[number];
    const uint64_t step = from < POWER(16) ? 8 : 48;
    for (size_t layout = 0; layout < LAYOUTS; layout++) {
        for (size_t i = 0; i < COUNT_OF(resized) && resized[i] / 1000 <= from; i++)
            resize_among(script, layout, from, resized[i], MAY_FAIL);
        /* These just fit the block or its neighbours, or just do not. */
        for (uint64_t more = 0; more <= 96; more += step) {
            resize_among(script, layout, from, from + more + 1, MAY_FAIL);
            resize_among(script, layout, from, from - MIN(more, from - 1), MAY_FAIL);
            if (from < POWER(16))
                resize_among(script, layout, from, (2 + layout % 2) * from + more, MAY_FAIL);
        }
    }
}

enum { LEAST_ALIGN_LOG = 3, ALIGNMENTS = 18 };

/* A block before the aligned one changes the gap that must be skipped. */
static void align_all(Script *script, size_t number, bool resizes)
{
    const unsigned log = LEAST_ALIGN_LOG + (unsigned)number;
    const uint64_t sizes[] = {1, 100, POWER(log) - 1, POWER(log), POWER(log) + 1};
    for (uint64_t skew = 1; skew < (log < 14 ? 200 : 40); skew += log < 8 ? 8 : 16) {
        for (size_t i = 0; i < COUNT_OF(sizes); i++) {
            ask(script, skew);
            const uint32_t block = ask_aligned(script, log, sizes[i]);
            ask_aligned(script, log, sizes[i]);
            ask(script, 1);
            if (resizes)
                resize(script, block,
                       (skew / 8 + i) % 3 ? 2 * (sizes[i] + POWER(log)) : sizes[i] / 2 + 1);
            else
                release(script, block);
            ask(script, sizes[i]);
            release_all(script, 0);
        }
    }
}

static void alignments(Script *script, size_t number)
{
    align_all(script, number, false);
}

static void aligned_reallocs(Script *script, size_t number)
{
    align_all(script, number, true);
}

/* ---- Limits ---- */

/* A size that wraps becomes small. It is then served, and so shows, only if there is a hole. */
static uint32_t leave_hole(Script *script)
{
    const uint32_t hole = ask(script, scaled(script, POWER(18), 2));
    const uint32_t kept = ask(script, 40);
    release(script, hole);
    script->terms = MAY_FAIL | NO_MEMORY;
    return kept;
}

/* Sizes are often kept in 32 bits, perhaps in units of up to 16 bytes. */
static void limits(Script *script, size_t number)
{
    static const unsigned logs[] = {64, 63, 62, 48, 36, 35, 34, 33, 32, 31};
    static const int steps[] = {-1,    -2,    -4,    -7,     -8,  -9,  -15, -16, -17,
                                -24,   -31,   -32,   -33,    -40, -48, -64, -96, -200,
                                -4095, -4096, -4200, -65536, 0,   1,   24,  4096};
    const uint64_t most = UINT64_MAX >> (64 - script->allocator->size_bits);
    const uint32_t kept = leave_hole(script);
    for (size_t i = 0; i < COUNT_OF(logs) * COUNT_OF(steps); i++) {
        const uint64_t size =
            2 * POWER(logs[i / COUNT_OF(steps)] - 1) + (uint64_t)steps[i % COUNT_OF(steps)];
        if (size < VAST_REQUEST || size > most)
            continue;
        if (number == 0)
            release(script, ask(script, size));
        else if (number == 1 && offers(script, USES_REALLOC))
            resize(script, kept, size);
        else if (number == 2 && offers(script, USES_CALLOC))
            release(script, ask_zeroed(script, 1, size));
        else if (number == 3 && offers(script, USES_ALIGNED))
            release(script, ask_aligned(script, i % 2 ? 6 : 12, size));
        release(script, ask(script, 40));
    }
    for (unsigned log = 31;
         number == 4 && offers(script, USES_ALIGNED) && log < script->allocator->size_bits; log++) {
        release(script, ask_aligned(script, log, 1));
        release(script, ask_aligned(script, log, most - POWER(log) + 1));
    }
    release_all(script, 0);
}

/* Each product is a little over 2 to the power of `bits`, so that it wraps to a small size. */
static void products(Script *script, size_t number)
{
    const unsigned bits = number == 0 ? script->allocator->size_bits : 32;
    const uint64_t most = UINT64_MAX >> (64 - bits);
    leave_hole(script);
    for (unsigned log = 1; log <= bits / 2; log++) {
        for (uint64_t more = 3; more-- > 0;) {
            release(script, ask_zeroed(script, POWER(bits - log) + more, POWER(log)));
            release(script, ask_zeroed(script, POWER(log), POWER(bits - log) + more));
        }
    }
    for (uint64_t factor = 3; factor < 30; factor += 2)
        release(script, ask_zeroed(script, most / factor + 2, factor));
    release(script, ask_zeroed(script, most, most));
    release(script, ask_zeroed(script, most, 2));
    release_all(script, 0);
}

/* Only the ends of the large block are touched. */
static void gigabytes(Script *script, size_t number)
{
    const uint32_t before = ask(script, 40);
    const uint32_t large = ask(script, POWER(31 + number) + 24);
    ask(script, 40);
    release(script, before);
    release(script, large);
    for (uint64_t size = 24; size < POWER(20); size *= 6)
        ask(script, size);
    release_all(script, 0);
}

/* ---- Running out of memory ---- */

enum { POINTS = 32, POINT_CASES = 2 * POINTS };

/* A block that shrinks may have to move to a class for which there is no memory. */
static void shrink_without_memory(Script *script)
{
    const uint64_t size = scaled(script, 200000, 4);
    const uint32_t block = ask(script, size);
    for (size_t round = 0; round < 4; round++)
        use_up_memory(script);
    resize(script, block, size / 256 + 1);
    script->terms = MAY_FAIL;
    ask(script, size);
}

/* The same calls, of growing sizes, are made in each case. Memory fails at one point of them, or
 * is used up there for good. The last cases fail a realloc in each layout. */
static void shortages(Script *script, size_t number)
{
    const unsigned features =
        script->allocator->trusted & (USES_REALLOC | USES_CALLOC | USES_ALIGNED);
    uint32_t grown = ask(script, 24);
    script->random = script->allocator->seed;
    for (size_t point = 0; number < POINT_CASES && point < POINTS; point++) {
        const uint64_t size = scaled(script, POWER(4 + point / 2) * (2 + point % 2) / 2, 4);
        if (number == POINTS + point)
            use_up_memory(script);
        else if (number < POINTS)
            script->terms = number == point ? MAY_FAIL | NO_MEMORY : MAY_FAIL;
        if (point % 4 == 1 && features & USES_REALLOC)
            resize(script, grown, size);
        else if (point % 4 == 2 && features & USES_CALLOC)
            ask_zeroed(script, 1, size);
        else if (point % 4 == 3 && features & USES_ALIGNED)
            ask_aligned(script, 7, size);
        else
            grown = ask(script, size);
        release(script, ask(script, size / 2));
    }
    if (number == POINT_CASES + LAYOUTS && features & USES_REALLOC)
        shrink_without_memory(script);
    for (size_t i = 0; number >= POINT_CASES && number < POINT_CASES + LAYOUTS &&
                       features & USES_REALLOC && resized[i] < POWER(16);
         i++)
        resize_among(script, number - POINT_CASES, resized[i], script->allocator->huge / 2,
                     MAY_FAIL | NO_MEMORY);
    release_all(script, 0);
    script->terms = 0;
    ask(script, script->allocator->smallest);
}

/* ---- All together ---- */

static void mixes(Script *script, size_t number)
{
    const uint64_t most_bytes = POWER(6 + number % 12);
    const Mix mix = {script->allocator->trusted, MIN(most_bytes, script->allocator->largest), 0,
                     POWER(2 + number / 2 % 7)};
    for (size_t i = 0; i < 2500; i++)
        random_call(script, &mix);
    release_all(script, 0);
}

/* The blocks stay live, as they do at the end of many of the lab's traces. */
static void restart(Script *script, size_t number)
{
    const Mix mix = {0, POWER(8 + 4 * number), 0, 32};
    for (size_t i = 0; i < 300; i++)
        random_call(script, &mix);
}

const Test all_tests[TESTS] = {
    {"basics", "a few blocks, from 1 byte to 16 MiB", 1, .write = first_blocks},
    {"sizes", "each size to 1,088, boundaries to 2 MiB", SMALL_CASES + LARGE_CASES, .write = sizes},
    {"patterns", "the workloads of 'mmsim gen'", 8, .write = patterns},
    {"null-and-zero", "NULL and a size of 0, in each function", 6, .write = null_and_zero},
    {"calloc", "the same sizes, on used memory", SMALL_CASES + LARGE_CASES, dirty_callocs,
     .needs = USES_CALLOC},
    {"realloc", "beside free blocks, live ones and the top", COUNT_OF(resized), reallocs,
     .needs = USES_REALLOC},
    {"alignment", "each alignment from 8 bytes to 1 MiB", ALIGNMENTS, alignments,
     .needs = USES_ALIGNED},
    {"realloc-aligned", "aligned blocks that grow and shrink", ALIGNMENTS - 6, aligned_reallocs,
     .needs = USES_ALIGNED | USES_REALLOC},
    {"limits", "sizes near the limits of 32 and 64 bits", 5, .write = limits},
    {"products", "callocs whose product overflows", 2, products, .needs = USES_CALLOC},
    {"gigabytes", "real blocks of 2 GiB and 4 GiB", 2, gigabytes, .serves_vast = true},
    {"out-of-memory", "memory fails at each point in turn", POINT_CASES + LAYOUTS + 1, shortages,
     .refusal = SHOWS_NO_RECOVERY},
    {"losses", "whether all freed bytes come back", LOSS_CASES, losses, .refusal = SHOWS_LOSS},
    {"merging", "whether free neighbours are merged", MERGE_CASES + CHURNS, merges,
     .refusal = SHOWS_NO_MERGE},
    {"restart", "a second mm_init, as in the lab", 2, restart, .starts_twice = true},
    {"mixes", "random calls of all kinds", 42, mixes, .has_no_end = true},
};
