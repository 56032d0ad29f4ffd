/* Turns and contests, with made-up times. */
#include "sim/base/hash.h"
#include "sim/supervisor/contest.h"
#include "sim/worker/passes/sampling.h"
#include "tests/unit/unit.h"

typedef struct {
    const double *times;
    size_t count;
    size_t laps;
} Script;

/* A lap of 7 ms takes a page fault. */
static Lap scripted_lap(void *context)
{
    Script *script = context;
    const double time = script->times[script->laps++ % script->count];
    return (Lap){time, time, time == 7e6};
}

TEST(warming_up_goes_on_while_replays_take_fresh_pages)
{
    Script script = {(double[]){7e6, 7e6, 1e6, 7e6, 7e6, 1e6, 1e6, 1e6, 2e6}, 9, 0};
    warm_up(&(Laps){scripted_lap, &script, .warms_slowly = true});
    assert_int_equal(script.laps, 8);
    script.laps = 0;
    warm_up(&(Laps){scripted_lap, &script, .warms_slowly = false});
    assert_int_equal(script.laps, 1);
}

TEST(a_turn_leaves_out_its_first_replay_unless_replays_are_long)
{
    Script brief = {(double[]){9e5, 2e5, 3e5}, 3, 0};
    Turn turn = take_turn(&(Laps){scripted_lap, &brief, .last.elapsed = 2e5});
    assert_true(turn.ns == 2.5e5 && turn.replays == 2);
    Script slow = {(double[]){3e9, 2e9}, 2, 0};
    turn = take_turn(&(Laps){scripted_lap, &slow, .last.elapsed = 2e9});
    assert_true(turn.ns == 3e9 && slow.laps == 1);
}

enum { MOST_TASKS = 6 };

/* A machine whose speed wanders between 1 and 2, and on which each process has a bias for life. */
static struct {
    Task tasks[MOST_TASKS];
    double costs[MOST_TASKS]; /* the nanoseconds of a replay at full speed */
    size_t heats[MOST_TASKS];
    size_t most_at_once;
    double bias, jitter;
    double age;
    uint64_t random;
} machine;

static double chance(double reach)
{
    double sum = 0;
    for (int i = 0; i < 3; i++)
        sum += (double)(next_random(&machine.random) >> 11) / 0x1p52 - 1;
    return exp(reach * sum);
}

static bool fake_heat(const Pool *pool, const Heat *heat, Error *error)
{
    (void)pool, (void)error;
    double biases[MOST_TASKS] = {0};
    machine.most_at_once = MAX(machine.most_at_once, heat->count);
    for (size_t i = 0; i < heat->count; i++) {
        biases[i] = chance(machine.bias);
        machine.heats[heat->tasks[i] - machine.tasks]++;
    }
    for (size_t round = 0; round < 9; round++) {
        for (size_t i = 0; i < heat->count; i++) {
            Task *task = heat->tasks[i];
            const double slowness = 1.5 + sin(machine.age += 0.003) / 2;
            const double ns =
                machine.costs[task - machine.tasks] * slowness * biases[i] * chance(machine.jitter);
            PUSH(task->turns, ns);
            task->seconds += ns / 1e9;
        }
    }
    return true;
}

static Contest contest_of(size_t count, const double *costs)
{
    Contest contest = {.rules = {3, 60, 0.6, 0.6, .group_bytes = 1000, .pair_bytes = 2000},
                       .run_heat = fake_heat,
                       .random = machine.random};
    machine.most_at_once = 0;
    for (size_t i = 0; i < count; i++) {
        free(machine.tasks[i].turns.items);
        machine.tasks[i] = (Task){0};
        machine.costs[i] = costs[i];
        machine.heats[i] = 0;
        PUSH(contest.entrants, (Entrant){&machine.tasks[i], .bytes = 1});
    }
    return contest;
}

static Estimate second_to_first(Contest *contest)
{
    assert_true(contest_run(contest, NULL));
    return contest_ratio(&contest->entrants.items[1], &contest->entrants.items[0]);
}

TEST(a_range_holds_the_true_ratio_19_times_in_20)
{
    static const double biases[] = {0.005, 0.015, 0.045};
    for (size_t b = 0; b < COUNT_OF(biases); b++) {
        size_t held = 0;
        machine.bias = biases[b];
        machine.jitter = 0.03;
        for (size_t i = 0; i < 1000; i++) {
            Contest contest = contest_of(2, (double[]){1e6, 2e6});
            const Estimate ratio = second_to_first(&contest);
            held += ratio.low <= 0.5 && 0.5 <= ratio.high;
            contest_free(&contest);
        }
        assert_in_range(held, 940, 990);
    }
}

TEST(a_contest_ends_once_its_range_is_narrow_or_its_time_is_up)
{
    machine.bias = machine.jitter = 0;
    Contest contest = contest_of(2, (double[]){1e5, 1e5});
    assert_true(estimate_error(second_to_first(&contest)) < 0.01);
    assert_int_equal(machine.heats[1], 8);
    contest_free(&contest);
    machine.bias = 0.1;
    contest = contest_of(2, (double[]){1e6, 1e6});
    assert_true(estimate_error(second_to_first(&contest)) > 0.01);
    const double spent = machine.tasks[0].seconds + machine.tasks[1].seconds;
    assert_true(spent >= 0.6 && spent < 0.65);
    contest_free(&contest);
}

TEST(a_slow_entrant_is_not_repeated_into_its_timeout)
{
    Contest contest = contest_of(3, (double[]){1e6, 2e7, 1e6});
    machine.tasks[1].plan.process.timeout = 0.7;
    const Estimate ratio = second_to_first(&contest);
    assert_int_equal(machine.heats[1], 1);
    assert_true(machine.heats[2] >= 3 && ratio.value < 0.1 && isnan(ratio.low));
    contest_free(&contest);
}

TEST(large_heaps_meet_in_pairs_and_huge_ones_never)
{
    static const uint64_t bytes[] = {100, 300, 600, 1500};
    static const size_t at_once[] = {6, 3, 2, 1};
    machine.bias = machine.jitter = 0;
    for (size_t i = 0; i < COUNT_OF(bytes); i++) {
        Contest contest = contest_of(6, (double[]){1e6, 2e6, 1e6, 1e6, 1e6, 1e6});
        for (size_t e = 0; e < 6; e++)
            contest.entrants.items[e].bytes = bytes[i];
        assert_true(fabs(second_to_first(&contest).value - 0.5) < 0.01);
        assert_int_equal(machine.most_at_once, at_once[i]);
        contest_free(&contest);
    }
}

TEST(the_faster_variant_counts_and_the_other_stops_early)
{
    machine.bias = machine.jitter = 0.01;
    for (size_t faster = 0; faster < 2; faster++) {
        Contest contest = contest_of(3, (double[]){faster ? 2e6 : 1e6, faster ? 1e6 : 2e6, 1e6});
        Entrant *entrants = contest.entrants.items;
        entrants[1].is_variant = true;
        assert_true(contest_run(&contest, NULL));
        assert_ptr_equal(contest_better_variant(&contest, entrants), &entrants[faster]);
        assert_int_equal(machine.heats[!faster], 1);
        assert_true(fabs(contest_ratio(&entrants[2], &entrants[faster]).value - 1) < 0.03);
        contest_free(&contest);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(warming_up_goes_on_while_replays_take_fresh_pages),
        cmocka_unit_test(a_turn_leaves_out_its_first_replay_unless_replays_are_long),
        cmocka_unit_test(a_range_holds_the_true_ratio_19_times_in_20),
        cmocka_unit_test(a_contest_ends_once_its_range_is_narrow_or_its_time_is_up),
        cmocka_unit_test(a_slow_entrant_is_not_repeated_into_its_timeout),
        cmocka_unit_test(large_heaps_meet_in_pairs_and_huge_ones_never),
        cmocka_unit_test(the_faster_variant_counts_and_the_other_stops_early),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
