#include "sim/cli/ranking.h"
#include "tests/unit/unit.h"

static const char *winner(double first, double second)
{
    static Subject subjects[] = {{.name = "plain", .spec.backend = BACKEND_SYSTEM},
                                 {.name = "tuned", .spec.backend = BACKEND_SYSTEM}};
    Result results[] = {
        {.allocator = "plain", .status = STATUS_OK, .figures.peak_resident = first},
        {.allocator = "tuned", .status = STATUS_OK, .figures.peak_resident = second}};
    return least_resident(&(Results){results, 2, 2}, &(Subjects){subjects, 2, 2})->name;
}

TEST(a_further_setting_is_not_advised_for_a_few_pages)
{
    assert_string_equal(winner(13000704, 12992512), "plain");
    assert_string_equal(winner(13000704, 12000000), "tuned");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_further_setting_is_not_advised_for_a_few_pages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
