/* The machinery under the passes. */
#include "sim/base/hash.h"
#include "sim/worker/passes/extents.h"
#include "sim/worker/passes/pattern.h"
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(extents_agree_with_comparing_every_pair),
        cmocka_unit_test(a_pattern_shows_any_one_changed_byte_that_it_covers),
        cmocka_unit_test(a_pattern_shows_a_shifted_copy_and_one_of_another_block),
        cmocka_unit_test(a_sparse_pattern_covers_both_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
