/* The machinery under the passes. */
#include "sim/base/hash.h"
#include "sim/worker/passes/extents.h"
#include "sim/worker/passes/pattern.h"
#include "sim/worker/passes/sampling.h"
#include "tests/unit/unit.h"

#include <math.h>

TEST(extents_agree_with_comparing_every_pair)
{
    struct {
        uint64_t start, size;
    } ranges[64] = {{0}};
    Extents extents;
    uint64_t seed = 1;
    unsigned refused = 0;
    extents_start(&extents, UINT64_C(1) << 40, 8);
    for (unsigned round = 0; round < 100000; round++) {
        const size_t slot = next_random(&seed) % COUNT_OF(ranges);
        if (ranges[slot].size)
            extents_remove(&extents, ranges[slot].start, ranges[slot].size);
        ranges[slot].size = 0;
        const uint64_t scale = UINT64_C(1) << next_random(&seed) % 26;
        const uint64_t start = next_random(&seed) % (32 * scale) * 8;
        const uint64_t size = 1 + next_random(&seed) % (16 * scale);
        bool clear = true;
        for (size_t i = 0; i < COUNT_OF(ranges); i++)
            clear &= !ranges[i].size || start >= ranges[i].start + ranges[i].size ||
                     ranges[i].start >= start + size;
        assert_int_equal(extents_add(&extents, start, size), clear);
        ranges[slot].start = start;
        ranges[slot].size = clear ? size : 0;
        refused += !clear;
    }
    assert_in_range(refused, 10000, 90000);
    extents_free(&extents);
}

/* Past `whole_up_to`, a pattern covers 32 bytes at the start, and from a multiple of 8 at least as
 * many at the end. */
static void assert_each_covered_byte_counts(uint64_t size, uint64_t whole_up_to)
{
    char *payload = calloc(size + 1, 1);
    const Pattern pattern = {size, size, whole_up_to};
    pattern_write(payload, &pattern);
    assert_int_equal(payload[size], 0);
    for (uint64_t at = 0; at < size; at++) {
        const bool covered = size <= whole_up_to || at < 32 || at >= (size - 32) / 8 * 8;
        assert_int_equal((uint8_t)payload[at], covered ? pattern_byte(&pattern, at) : 0);
        payload[at] ^= 2;
        assert_int_equal(pattern_compare(payload, &pattern, size), covered ? at : PATTERN_INTACT);
        assert_int_equal(pattern_compare(payload, &pattern, at), PATTERN_INTACT);
        payload[at] ^= 2;
    }
    free(payload);
}

TEST(a_pattern_shows_any_one_changed_byte_that_it_covers)
{
    for (uint64_t size = 1; size <= 300; size++) {
        assert_each_covered_byte_counts(size, UINT64_MAX);
        assert_each_covered_byte_counts(size, 128);
    }
    assert_each_covered_byte_counts(4096, 128);
}

TEST(a_pattern_shows_a_shifted_copy_and_one_of_another_block)
{
    enum { SIZE = 30000 };
    static char payload[SIZE + 4096];
    const Pattern pattern = {7, SIZE, UINT64_MAX};
    pattern_write(payload, &pattern);
    assert_null(memchr(payload, 0, SIZE));
    assert_int_equal(pattern_compare(payload, &pattern, SIZE), PATTERN_INTACT);
    for (size_t shift = 1; shift <= 4096; shift++)
        assert_in_range(pattern_compare(payload + shift, &pattern, 8), 0, 3);
    for (uint64_t seed = 8; seed < 8000; seed++)
        assert_in_range(pattern_compare(payload, &(Pattern){seed, 8, UINT64_MAX}, 8), 0, 3);
    payload[SIZE - 1] = 0;
    assert_int_equal(pattern_compare(payload, &pattern, SIZE), SIZE - 1);
}

TEST(a_sparse_pattern_covers_both_ends)
{
    static char payload[100001];
    const Pattern pattern = {9, sizeof payload, 128};
    pattern_write(payload, &pattern);
    assert_int_equal(payload[5000], 0);
    payload[100000] = 0;
    assert_int_equal(pattern_compare(payload, &pattern, UINT64_MAX), 100000);
    payload[31] = 0;
    assert_int_equal(pattern_compare(payload, &pattern, UINT64_MAX), 31);
}

typedef struct {
    const double *times;
    size_t count;
    size_t laps;
} Script;

static Lap scripted_lap(void *context)
{
    Script *script = context;
    const double time = script->times[script->laps++ % script->count];
    return (Lap){time, time, time == 7e6};
}

TEST(steady_times_stop_early_and_an_outlier_does_not_move_the_median)
{
    Script script = {(double[]){9e6, 2e6, 2e6, 2e6, 50e6, 2e6, 2e6, 2e6, 2e6, 2e6}, 10, 0};
    const Measurement measured = measure(scripted_lap, &script, 1e9);
    assert_true(measured.median == 2e6 && measured.spread == 0);
    assert_int_equal(measured.replays, 9);
}

TEST(noisy_times_use_the_whole_budget_and_show_in_the_spread)
{
    Script script = {(double[]){1e6, 2e6, 3e6}, 3, 0};
    const Measurement measured = measure(scripted_lap, &script, 60e6);
    assert_true(measured.median == 2e6 && measured.spread == 0.5);
    assert_int_equal(measured.replays, 30);
}

TEST(tiny_replays_are_grouped_and_a_very_slow_one_is_not_repeated)
{
    Script tiny = {(double[]){30, 70}, 2, 0};
    const Measurement grouped = measure(scripted_lap, &tiny, 60e6);
    assert_true(grouped.median == 50);
    assert_int_equal(grouped.replays, 180000);
    Script slow = {(double[]){3e9, 2e9}, 2, 0};
    const Measurement single = measure(scripted_lap, &slow, 60e6);
    assert_true(single.median == 2e9 && isnan(single.spread));
}

TEST(warming_up_goes_on_while_replays_take_fresh_pages)
{
    Script script = {(double[]){7e6, 7e6, 1e6, 7e6, 7e6, 1e6, 1e6, 1e6, 2e6, 2e6, 2e6}, 11, 0};
    assert_true(measure(scripted_lap, &script, 6e6).median == 2e6);
    assert_int_equal(script.laps, 11);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(extents_agree_with_comparing_every_pair),
        cmocka_unit_test(a_pattern_shows_any_one_changed_byte_that_it_covers),
        cmocka_unit_test(a_pattern_shows_a_shifted_copy_and_one_of_another_block),
        cmocka_unit_test(a_sparse_pattern_covers_both_ends),
        cmocka_unit_test(steady_times_stop_early_and_an_outlier_does_not_move_the_median),
        cmocka_unit_test(noisy_times_use_the_whole_budget_and_show_in_the_spread),
        cmocka_unit_test(tiny_replays_are_grouped_and_a_very_slow_one_is_not_repeated),
        cmocka_unit_test(warming_up_goes_on_while_replays_take_fresh_pages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
