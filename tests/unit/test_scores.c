/* Scores and comparisons, from results that are made up so that no clock is involved. */
#include "sim/grade/lab.h"
#include "sim/result/compare.h"
#include "sim/result/summary.h"
#include "tests/unit/unit.h"

#define assert_near(a, b) assert_true(fabs((a) - (b)) < 1e-6)
#define RESULTS(array) (&(Results){array, COUNT_OF(array), 0})

static Result made_up(const char *trace, Weight weight, uint64_t ops, double utilization,
                      double speed)
{
    Result result = {.trace = (char *)trace,
                     .allocator = "a",
                     .heap = "sbrk",
                     .weight = weight,
                     .ops = ops,
                     .figures = no_figures()};
    result.figures.utilization = utilization;
    result.figures.peak_heap = 1000 / utilization;
    result.figures.ops_per_second = result.figures.speed_ratio.value = speed;
    result.figures.timing_method = 2;
    return result;
}

static Score score_in(int year, double scale, double reference)
{
    Result results[] = {made_up("both", WEIGHT_BOTH, 1000, 0.8, 1e6 * scale),
                        made_up("space", WEIGHT_SPACE, 1000, 0.6, 1e6 * scale),
                        made_up("speed", WEIGHT_SPEED, 3000, 0.1, 3e6 * scale),
                        made_up("none", WEIGHT_NONE, 1000, 0.1, 1e6 * scale)};
    Lab lab = lab_for(&(Subject){.name = "/nonexistent/mm.c"},
                      &(Rules){year, false, 0, 0, NAN, NAN, NAN, NAN, NAN, .reference = reference});
    const Score score = lab_score(&lab.rules, RESULTS(results));
    lab_free(&lab);
    return score;
}

TEST(the_2002_lab_counts_every_trace_against_600_kops)
{
    assert_near(score_in(2002, 0.1, NAN).util_points, 24);
    assert_near(score_in(2002, 0.1, NAN).speed_points, 10);
    assert_near(score_in(2002, 1, NAN).speed_points, 40);
}

TEST(the_2013_lab_is_linear_between_its_bounds_by_weights)
{
    assert_near(score_in(2013, 1, NAN).utilization, 0.7);
    assert_near(score_in(2013, 1, NAN).speed_points, 0);
    assert_near(score_in(2013, 4.5, NAN).speed_points, 20);
}

TEST(the_2016_lab_takes_the_harmonic_mean_against_a_reference)
{
    assert_near(score_in(2016, 1, 2.5e6).throughput, 1.5e6);
    assert_near(score_in(2016, 1, 2.5e6).speed_points, 10);
    assert_near(score_in(2016, 1, 2.5e6).util_points, 60 * 15 / 19.0);
}

TEST(a_summary_honours_weights)
{
    Result results[] = {
        made_up("both", WEIGHT_BOTH, 1, 0.8, 2), made_up("space", WEIGHT_SPACE, 1, 0.6, 99),
        made_up("speed", WEIGHT_SPEED, 1, 0.1, 8), made_up("none", WEIGHT_NONE, 1, 0.1, 99)};
    Summaries summaries = summarize(RESULTS(results));
    assert_near(summaries.items[0].utilization, 0.7);
    assert_near(summaries.items[0].speed.value, 4);
    free(summaries.items);
}

static size_t worse_at(double first_speed, double second_speed, double tolerance)
{
    Result before[] = {made_up("x", WEIGHT_BOTH, 1, 0.5, 2), made_up("y", WEIGHT_BOTH, 1, 0.5, 2)};
    Result now[] = {made_up("y", WEIGHT_BOTH, 1, 0.5, first_speed),
                    made_up("x", WEIGHT_BOTH, 1, 0.5, second_speed)};
    Comparison comparison =
        compare_results(RESULTS(now), RESULTS(before), (Tolerance){.speed = tolerance});
    const size_t worse = comparison.counts[VERDICT_WORSE];
    comparison_free(&comparison);
    return worse;
}

TEST(speed_is_gated_on_the_mean_and_only_on_request)
{
    assert_int_equal(worse_at(1.4, 1.4, 0.15), 1);
    assert_int_equal(worse_at(1.5, 2.1, 0.15), 0);
    assert_int_equal(worse_at(0.1, 0.1, NAN), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_2002_lab_counts_every_trace_against_600_kops),
        cmocka_unit_test(the_2013_lab_is_linear_between_its_bounds_by_weights),
        cmocka_unit_test(the_2016_lab_takes_the_harmonic_mean_against_a_reference),
        cmocka_unit_test(a_summary_honours_weights),
        cmocka_unit_test(speed_is_gated_on_the_mean_and_only_on_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
