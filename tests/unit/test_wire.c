/* The encoding between mmsim and its workers. */
#include "sim/wire/wire.h"
#include "tests/unit/unit.h"

#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

/* Facts have static storage here, so their padding is zero and they can be compared as bytes. */
static Fact facts[] = {
    {FACT_OPENED, .opened = {MMS_HEAP_ARENA, true, "/lib/libx.so"}},
    {FACT_OBSTACLE, .obstacle = {OBSTACLE_LOADER, 12, "no such file"}},
    {FACT_LIVE_BLOCK, .live_block = {UINT64_MAX - 1, 9}},
    {FACT_FAULT, .fault = {FAULT_ASSERT,
                           9,
                           true,
                           true,
                           {1, 2},
                           {3, 4},
                           5,
                           6,
                           {7, 8, 9, 10, 11},
                           {1, 2, 3, 4, 5, 6, 7, 8, 9, true},
                           14,
                           15,
                           2,
                           {16, 17},
                           "a < b",
                           "split",
                           "mm.c",
                           true}},
    {FACT_FIGURE, .figure = {FIGURE_UTILIZATION, 0.1}},
    {FACT_FIGURE, .figure = {FIGURE_UTILIZATION, NAN}},
    {FACT_CAVEAT, .caveat = {CAVEAT_UNUSED_BANK, 512}},
    {FACT_TRIALS, .trials = {UINT64_MAX - 1, 2, 3}},
    {FACT_REFUSED, .refused_op = 1},
    {FACT_SAMPLE, .sample = {1, 2, 3, 4, 5, 6, 7, UINT64_C(1) << 40, 8, true}},
    {FACT_PEAK, .sample = {2, 3, 4, 5, 6, 7, 8, 9, 0, false}},
    {FACT_MAP_COLUMN, .map_column = {{[0] = 1, [MAP_ROWS - 1] = MAP_OUTSIDE}}},
    {FACT_FREE_SIZES, .free_sizes = {{[0] = 1, [63] = 2}, {[0] = 3, [63] = 4}, 5}},
    {FACT_SLICE, .slice = {9, 2, 3, 4, 5}},
    {FACT_MOMENT, .sample = {4, 5, 6, 7, 8, 9, 10, 11, 0, false}},
    {FACT_SEEN_BLOCK, .seen_block = {1, 2, 3, 4, 5, true, 6, 7, 8, 9, 10}},
    {FACT_HEAP_VIEW, .sample = {3, 4, 5, 6, 7, 8, 9, 10, 0, false}},
    {FACT_LATENCY, .latency = {OP_ALIGNED, {1.5, 2.5, 3.5, 4.5}}},
    {FACT_TURN, .turn = {2.5, 3}},
    {FACT_ARENAS, .arenas = {16, 32, true}},
    {FACT_REGION, .region = {UINT64_C(1) << 40, 4096}},
    {FACT_PIECE, .piece = {1, 2, 3, 4, true}},
    {FACT_CENSUS, .census = {5, 6, 7, 8, 9}},
    {FACT_HABITS, .habits = {1, 2, 3, 4, true, true, true, true, true}},
    {FACT_FOOTPRINT, .footprint = {20, 64}},
    {FACT_GROWTH, .growth = {9, CAUSE_OTHER, 1, 2, 3, 4}},
    {FACT_COSTS,
     .costs =
         {1, 2, 3, 4, 5, {6, 7, 8}, {{9, 10, 11}, {12, 13, 14}}, {{15, 16, 17}, {18, 19, 20}}}},
    {.kind = FACT_FINISHED},
};

enum { FACT_COUNT = sizeof facts / sizeof *facts, ROUNDS = 40, OPS = 5000 };

static Wire new_wire(void)
{
    return (Wire){.file = memfd_create("wire", 0)};
}

static void turn_around(Wire *wire)
{
    assert_true(wire_flush(wire));
    *wire = (Wire){.file = wire->file, .reading = true};
}

TEST(every_kind_of_fact_comes_back_whole)
{
    Wire wire = new_wire();
    bool sent[FACTS] = {false};
    for (size_t i = 0; i < (size_t)ROUNDS * FACT_COUNT; i++) {
        wire_fact(&wire, &facts[i % FACT_COUNT], 9);
        sent[facts[i % FACT_COUNT].kind] = true;
    }
    assert_null(memchr(sent, false, sizeof sent));
    assert_true(wire.offset > sizeof wire.buffer);
    turn_around(&wire);
    Fact got;
    for (size_t i = 0; i < (size_t)ROUNDS * FACT_COUNT; i++) {
        memset(&got, 0, sizeof got);
        wire_fact(&wire, &got, 9);
        assert_memory_equal(&got, &facts[i % FACT_COUNT], sizeof got);
    }
    assert_false(wire.failed);
    wire_fact(&wire, &got, 9);
    assert_true(wire.failed);
}

static Op ops[OPS], got_ops[OPS];
static CallocShape shape = {1, 2, 3}, got_shape;
static uint32_t threads[OPS] = {3, [OPS - 1] = 2}, times[OPS] = {1, [OPS - 1] = UINT32_MAX};
static uint32_t got_threads[OPS], got_times[OPS], got_touched[OPS];
static ThreadEnd end = {4, 3}, got_end;
static Trim trim = {5, 6}, got_trim;
static Job got;
static Job job = {
    STAGE_SERVE,
    {{MMS_HEAP_MMAP, UINT64_C(1) << 40, 8, true, 2, {3, 4}, .skew = 6, .buffer = 5},
     {true, true, true, true, true, true},
     {.loop_cost = true, .method = TIMING_PAIRED},
     {1, true, EVERY_STEP, .view_blocks = 3, .ranked_moment = 4, .links_peak_heap = true},
     {true, .quiet = true},
     {1, 2, 0.75},
     {3, 4}},
    {BACKEND_SYSTEM,
     "tlsf",
     {1, 2, 3, 4},
     "libx.so",
     "A=b",
     {{"a", "b", "c", "d", "e", "f", "g"},
      true,
      true,
      ALLOWS_ONLY_MEM_SBRK,
      true,
      true,
      TAKES_BUFFER,
      true,
      true,
      true,
      "h",
      {{1, 2, true}}},
     true},
    {ops, OPS, 5, 6, 7, 8, true, &shape, 1, &trim, 1, 3, threads, &end, 1, true, times, true,
     threads},
    9,
    .baton = 10};

TEST(a_job_comes_back_whole)
{
    for (uint32_t i = 0; i < OPS; i++)
        ops[i] =
            (Op){UINT64_MAX - i, UINT32_MAX - i, (uint8_t)(i % OP_KINDS), i % 64, i % 2, i % 4};
    Wire wire = new_wire();
    wire_job(&wire, &job);
    wire_calls(&wire, &job.calls);
    turn_around(&wire);
    wire_job(&wire, &got);
    got.calls.ops = got_ops;
    got.calls.callocs = &got_shape;
    got.calls.threads = got_threads;
    got.calls.times = got_times;
    got.calls.touched = got_touched;
    got.calls.ends = &got_end;
    got.calls.trims = &got_trim;
    wire_calls(&wire, &got.calls);
    assert_false(wire.failed);
    for (size_t i = 0; i < OPS; i++)
        assert_memory_equal(&got_ops[i], &ops[i], sizeof *ops);
    assert_memory_equal(&got_shape, &shape, sizeof shape);
    assert_memory_equal(got_threads, threads, sizeof threads);
    assert_memory_equal(got_times, times, sizeof times);
    assert_memory_equal(&got_end, &end, sizeof end);
    assert_memory_equal(got_touched, threads, sizeof threads);
    got.calls.threads = got.calls.touched = threads;
    got.calls.times = times;
    got.calls.ends = &end;
    assert_memory_equal(&got_trim, &trim, sizeof trim);
    got.calls.trims = &trim;
    got.calls.ops = ops;
    got.calls.callocs = &shape;
    assert_memory_equal(&got, &job, sizeof job);
}

TEST(a_number_is_eight_little_endian_bytes)
{
    Wire wire = new_wire();
    wire_fact(&wire, &(Fact){FACT_LIVE_BLOCK, .live_block = {0x0102030405060708, 9}}, 9);
    static const uint8_t expected[24] = {FACT_LIVE_BLOCK, [8] = 8, 7, 6, 5, 4, 3, 2, 1, 9};
    assert_int_equal(wire.used, 24);
    assert_memory_equal(wire.buffer, expected, 24);
}

TEST(a_fact_about_an_operation_past_the_trace_is_refused)
{
    Wire wire = new_wire();
    wire_fact(&wire, &(Fact){FACT_LIVE_BLOCK, .live_block = {16, 9}}, 9);
    turn_around(&wire);
    wire_fact(&wire, &(Fact){0}, 8);
    assert_true(wire.failed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_fact_comes_back_whole),
        cmocka_unit_test(a_job_comes_back_whole),
        cmocka_unit_test(a_number_is_eight_little_endian_bytes),
        cmocka_unit_test(a_fact_about_an_operation_past_the_trace_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
