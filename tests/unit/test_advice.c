/* The rule by which a change of allocator is advised. Sizes are in MiB. */
#include "sim/result/advice.h"
#include "tests/unit/unit.h"

#define MIB 1048576.0

static Result replay(double peak, double final, double startup)
{
    Result result = {.figures = no_figures()};
    result.figures.peak_resident = result.figures.peak_resident_low = peak * MIB;
    result.figures.final_resident = final * MIB;
    result.figures.startup_resident = startup * MIB;
    return result;
}

/* The real program grew by `real`, and kept all of that. */
static Advice advice_for(double real, Result present, const Result *other)
{
    Recorded recorded = {BEGAN_AT_START, ENDED_AT_EXIT, .growth = (uint64_t)(real * MIB),
                         .final_growth = (uint64_t)(real * MIB), .first_anonymous = 4096};
    present.recorded = &recorded;
    return advise(&present, &other, 1);
}

TEST(what_an_allocator_takes_at_start_up_counts_against_its_gain)
{
    const Result light = replay(16, 16, 2);
    const Result heavy = replay(16, 16, 7);
    assert_int_equal(advice_for(20, replay(20, 20, 2), &light).for_peak.at_peak / MIB, 4);
    assert_null(advice_for(20, replay(20, 20, 2), &heavy).for_peak.result);
    assert_null(advice_for(20, replay(20, 20, 2), &heavy).doubtful.result);
}

TEST(a_replay_that_is_too_high_promises_less)
{
    const Result other = replay(20, 20, 2);
    Result present = replay(100, 100, 2);
    assert_int_equal(advice_for(75, present, &other).for_peak.at_peak / MIB, 60);
    present.outruns_timer = true;
    assert_int_equal(advice_for(75, present, &other).for_peak.at_peak / MIB, 55);
}

TEST(a_gain_within_the_error_is_only_doubtful)
{
    const Result other = replay(80, 80, 2);
    const Advice advice = advice_for(130, replay(100, 100, 2), &other);
    assert_null(advice.for_peak.result);
    assert_ptr_equal(advice.doubtful.result, &other);
}

TEST(keeping_less_is_advised_unless_the_peak_rises_by_much)
{
    const Result cheap = replay(105, 10, 2);
    const Result dear = replay(160, 10, 2);
    assert_ptr_equal(advice_for(100, replay(100, 100, 2), &cheap).for_end.result, &cheap);
    assert_null(advice_for(100, replay(100, 100, 2), &dear).for_end.result);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_an_allocator_takes_at_start_up_counts_against_its_gain),
        cmocka_unit_test(a_replay_that_is_too_high_promises_less),
        cmocka_unit_test(a_gain_within_the_error_is_only_doubtful),
        cmocka_unit_test(keeping_less_is_advised_unless_the_peak_rises_by_much),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
