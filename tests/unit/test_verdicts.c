/* Who is called the winner, and when a speed counts as lost. */
#include "sim/result/compare.h"
#include "sim/result/winner.h"
#include "sim/wire/plan.h"
#include "tests/unit/unit.h"

static Result result_of(const char *allocator)
{
    return (Result){
        .trace = "t", .allocator = (char *)allocator, .heap = "sbrk", .figures = no_figures()};
}

/* Returns the names of the leaders, and after a colon why there are several. */
static const char *leaders_of(Result *items, size_t count, Prize prize)
{
    static char text[80];
    const Summaries summaries = summarize(&(Results){items, count, count});
    const Standing standing = find_winner(&summaries, prize);
    char *end = text;
    for (size_t i = 0; i < standing.leaders.count; i++)
        end = stpcpy(end, standing.leaders.items[i]->allocator);
    const char *why = undecided_name(standing.lead);
    snprintf(end, 60, "%s%.9s", why ? ":" : "", why ? why : "");
    free(standing.leaders.items);
    free(summaries.items);
    return text;
}

/* `scale` is 1 if b's speed follows from its ratio to a, as it does within one run. */
static const char *fastest(Estimate b, double scale)
{
    Result results[] = {result_of("a"), result_of("b")};
    results[0].figures.ops_per_second = 1e7;
    results[0].figures.relative_speed = (Estimate){1, 1, 1};
    results[1].figures.ops_per_second = 1e7 * b.value * scale;
    results[1].figures.relative_speed = b;
    return leaders_of(results, 2, PRIZE_SPEED);
}

TEST(a_speed_wins_only_beyond_its_range)
{
    assert_string_equal(fastest((Estimate){1.05, 1.03, 1.07}, 1), "b");
    assert_string_equal(fastest((Estimate){0.95, 0.93, 0.97}, 1), "a");
    assert_string_equal(fastest((Estimate){1.015, 0.995, 1.035}, 1), "ab:a tie");
    assert_string_equal(fastest((Estimate){1.005, 1.004, 1.006}, 1), "ab:a tie");
    assert_string_equal(fastest((Estimate){1.05, 0.95, 1.16}, 1), "ab:too noisy");
    assert_string_equal(fastest((Estimate){1.5, NAN, NAN}, 1), "ab:too noisy");
    assert_string_equal(fastest((Estimate){2.5, NAN, NAN}, 1), "b");
}

TEST(speeds_from_different_runs_must_differ_by_a_factor_of_two)
{
    assert_string_equal(fastest((Estimate){1, 1, 1}, 1.8), "ab:not known");
    assert_string_equal(fastest((Estimate){1, 1, 1}, 2.1), "b");
}

static const char *least_resident(double a, double b, double b_low)
{
    Result results[] = {result_of("a"), result_of("b")};
    results[0].figures.peak_resident = a;
    results[1].figures.peak_resident = b;
    results[1].figures.peak_resident_low = b_low;
    return leaders_of(results, 2, PRIZE_RESIDENT);
}

TEST(a_few_pages_or_a_lucky_run_do_not_make_the_least_resident)
{
    assert_string_equal(least_resident(13000704, 12000000, 12000000), "b");
    assert_string_equal(least_resident(13000704, 12992512, 12992512), "ab:a tie");
    assert_string_equal(least_resident(45056, 49152, 49152), "ab:a tie");
    assert_string_equal(least_resident(13000704, 14000000, 12000000), "ab:too noisy");
}

TEST(one_byte_of_heap_wins_and_equal_heaps_tie)
{
    Result results[] = {result_of("a"), result_of("b"), result_of("c")};
    results[0].figures.utilization = 1e6 / 1000001;
    results[1].figures.utilization = results[2].figures.utilization = 1;
    assert_string_equal(leaders_of(results, 2, PRIZE_HEAP), "b");
    assert_string_equal(leaders_of(results, 3, PRIZE_HEAP), "bc:a tie");
}

/* The first `slowed` of the traces keep so much of their speed, and the rest all of it. */
static Verdict gate(size_t traces, size_t slowed, double kept, TimingMethod method, double error)
{
    static char names[12][2] = {"a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"};
    Result before[12];
    Result now[12];
    for (size_t i = 0; i < traces; i++) {
        before[i] = result_of("x");
        before[i].trace = names[i];
        before[i].figures.timing_method = method;
        before[i].figures.speed_ratio = estimate_with_error(2, error);
        now[i] = before[i];
        now[i].figures.speed_ratio = estimate_with_error(i < slowed ? 2 * kept : 2, error);
    }
    Comparison comparison =
        compare_results(&(Results){now, traces, traces}, &(Results){before, traces, traces},
                        (Tolerance){.speed = USUAL_SPEED_TOLERANCE});
    const Verdict verdict = comparison.speeds.items->verdict;
    comparison_free(&comparison);
    return verdict;
}

TEST(the_usual_gate_is_as_fine_as_its_evidence)
{
    assert_int_equal(gate(12, 12, 0.93, TIMING_PAIRED, 0.01), VERDICT_WORSE);
    assert_int_equal(gate(12, 12, 0.96, TIMING_PAIRED, 0.01), VERDICT_SAME);
    assert_int_equal(gate(12, 2, 0.65, TIMING_PAIRED, 0.01), VERDICT_SAME);
    assert_int_equal(gate(12, 2, 0.5, TIMING_PAIRED, 0.01), VERDICT_WORSE);
    assert_int_equal(gate(12, 12, 0.93, TIMING_PAIRED, 0.25), VERDICT_SAME);
    assert_int_equal(gate(1, 1, 0.9, TIMING_PAIRED, 0.01), VERDICT_SAME);
    assert_int_equal(gate(1, 1, 0.8, TIMING_PAIRED, 0.01), VERDICT_WORSE);
    assert_int_equal(gate(12, 12, 0.9, TIMING_OF_1_1, NAN), VERDICT_SAME);
    assert_int_equal(gate(12, 12, 0.8, TIMING_OF_1_1, NAN), VERDICT_WORSE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_speed_wins_only_beyond_its_range),
        cmocka_unit_test(speeds_from_different_runs_must_differ_by_a_factor_of_two),
        cmocka_unit_test(a_few_pages_or_a_lucky_run_do_not_make_the_least_resident),
        cmocka_unit_test(one_byte_of_heap_wins_and_equal_heaps_tie),
        cmocka_unit_test(the_usual_gate_is_as_fine_as_its_evidence),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
