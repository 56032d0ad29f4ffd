/* Restarts in logs, and the trace in which failed requests are served. */
#include "sim/trace/format.h"
#include "tests/unit/unit.h"

#include <sys/mman.h>
#include <unistd.h>

static Trace load(const char *text, const char *restart)
{
    const int file = memfd_create("log", 0);
    assert_int_equal(write(file, text, strlen(text)), strlen(text));
    char *path = must_format("/proc/self/fd/%d", file);
    Trace trace;
    Error error;
    assert_int_equal(trace_load(path, &(ReadOptions){.restart = restart}, &trace, &error), LOAD_OK);
    free(path);
    close(file);
    return trace;
}

TEST(a_restart_ends_every_block_in_every_log)
{
    static const char *const logs[] = {
        "boot\n0: malloc 0x10 16\n0: malloc 0x20 32\n0: malloc 0x3boot\n0: malloc 0x10 40\n",
        "#m:0x10;0x1-16\n#m:0x20;0x1-32\n# boot\n#m:0x10;0x1-40\n",
        "= Start\n+ 0x10 0x10\n+ 0x20 0x20\nboot\n= Start\n+ 0x10 0x28\n",
        "--7-- malloc(16) = 0x10\n--7-- malloc(32) = 0x20\nboot\n--8-- malloc(40) = 0x10\n",
        "1 1 malloc(16)=#1\n1 1 malloc(32)=#2\nboot\n2 2 malloc(40)=#1\n",
        "v 10400 3\n+ 10 0 a0\n+ 20 0 b0\nv 10400 3\nX boot\n+ 28 0 a0\n",
        "v 10400 3\na 10 0\na 20 0\n+ 0\n+ 1\nv 10400 3\nX boot\na 28 0\n+ 0\n",
        "t->malloc(16) = 0x10\nt->malloc(32) = 0x20\nboot\nt->malloc(40) = 0x10\n",
    };
    for (size_t i = 0; i < COUNT_OF(logs); i++) {
        Trace trace = load(logs[i], "boot");
        assert_int_equal(trace.op_count, 5);
        assert_int_equal(trace.peak_live, 48);
        assert_int_equal(trace.warnings.count, i == 0); /* there the reset cuts a call short */
        trace_free(&trace);
    }
}

TEST(a_restart_ends_every_thread_after_its_frees)
{
    Trace trace =
        load("a: malloc 0x10 8\nb: malloc 0x20 8\nb: free 0x10\nboot\na: malloc 0x10 8\n", "boot");
    assert_int_equal(trace.op_count, 5);
    assert_int_equal(trace.thread_ends.count, 2);
    assert_int_equal(trace.thread_ends.items[0].op, 4);
    assert_int_equal(trace.thread_ends.items[1].thread, 2);
    assert_int_equal(trace_call(&trace, 4).thread, 3);
    trace_free(&trace);
}

TEST(a_restart_that_has_no_effect_is_pointed_out)
{
    static const char *const cases[][2] = {{"0: malloc 0x10 8\n", "no line holds 'boot'"},
                                           {"a 0 8\n", "this is not a log"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Trace trace = load(cases[i][0], "boot");
        assert_int_equal(trace.warnings.count, 1);
        assert_non_null(strstr(trace.warnings.items[0], cases[i][1]));
        trace_free(&trace);
    }
}

TEST(failed_requests_are_served_and_given_back_at_once)
{
    Trace trace = load("0: malloc 0x10 100\n0: malloc 0x0 500\n0: realloc 0x0 0x10 900\n"
                       "0: free 0x10\n0: thread_done 0x0\n1: calloc 0x0 2 8\n",
                       NULL);
    Trace served;
    assert_true(trace_with_failed(&trace, &served));
    static const Op expected[] = {
        {.size = 100, .kind = OP_MALLOC},  {.size = 500, .kind = OP_MALLOC},
        {.size = 500, .kind = OP_FREE},    {.size = 900, .kind = OP_REALLOC},
        {.size = 100, .kind = OP_REALLOC}, {.size = 100, .kind = OP_FREE},
        {.size = 16, .kind = OP_CALLOC},   {.size = 16, .kind = OP_FREE}};
    assert_int_equal(served.op_count, COUNT_OF(expected));
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        assert_int_equal(served.ops[i].kind, expected[i].kind);
        assert_int_equal(served.ops[i].size, expected[i].size);
    }
    assert_int_equal(trace.peak_live, 100);
    assert_int_equal(served.peak_live, 900);
    Trace again;
    assert_false(trace_with_failed(&served, &again));
    trace_free(&served);
    trace_free(&trace);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_restart_ends_every_block_in_every_log),
        cmocka_unit_test(a_restart_ends_every_thread_after_its_frees),
        cmocka_unit_test(a_restart_that_has_no_effect_is_pointed_out),
        cmocka_unit_test(failed_requests_are_served_and_given_back_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
