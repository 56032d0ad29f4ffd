/* The fast path for JSON operations may pass one up, but must never disagree with jansson. */
#include "sim/base/hash.h"
#include "sim/trace/formats/json_op.h"
#include "tests/unit/unit.h"

static const char *const keys[] = {"\"op\"",       "\"id\"",     "\"size\"", "\"count\"",
                                   "\"align\"",    "\"thread\"", "\"note\"", "\"SIZE\"",
                                   "\"\\u0069d\"", "\"\"",       "id"};
static const char *const values[] = {"\"alloc\"",
                                     "\"free\"",
                                     "0",
                                     "7",
                                     "4096",
                                     "123456789012345678",
                                     "\"x y\"",
                                     "\"7\"",
                                     "007",
                                     "-1",
                                     "1.0",
                                     "1e3",
                                     "18446744073709551615",
                                     "null",
                                     "\"a\\\"b\"",
                                     "\"\t\"",
                                     "\"\xc3\xa9\"",
                                     "[1]",
                                     ""};
static const char *const spaces[] = {"", "", " ", "\n", "\t ", "\f"};

static uint64_t seed = 1;

/* The early entries of each list are the usual ones, and are picked most often. */
static const char *pick(const char *const *list, size_t count)
{
    const size_t among = 1 + next_random(&seed) % count;
    return list[next_random(&seed) % among];
}

static size_t random_op(char *text, size_t size)
{
    size_t length = (size_t)snprintf(text, size, "{");
    for (uint64_t members = 1 + next_random(&seed) % 4; members > 0; members--) {
        const char *space = pick(spaces, COUNT_OF(spaces));
        const char *key = pick(keys, COUNT_OF(keys));
        const char *value = pick(values, COUNT_OF(values));
        length += (size_t)snprintf(text + length, size - length, "%s%s:%s%s%s", space, key, space,
                                   value, members > 1 ? "," : "}");
    }
    if (next_random(&seed) % 4 == 0) {
        const size_t at = next_random(&seed) % length;
        text[at] = (char)(1 + next_random(&seed) % 255);
    }
    return length;
}

static void assert_same_value(const Value *a, const Value *b)
{
    assert_int_equal(a->kind, b->kind);
    if (a->kind == VALUE_WHOLE || a->kind == VALUE_NEGATIVE)
        assert_int_equal(a->number, b->number);
    if (a->kind == VALUE_REAL)
        assert_true(a->real == b->real);
    if (a->kind != VALUE_TEXT)
        return;
    assert_int_equal(span_length(a->text), span_length(b->text));
    assert_true(span_empty(a->text) || memcmp(a->text.at, b->text.at, span_length(a->text)) == 0);
}

TEST(whatever_the_fast_path_accepts_jansson_reads_alike)
{
    Vocabulary *words = vocabulary_make(NULL);
    unsigned accepted = 0;
    for (unsigned round = 0; round < 200000; round++) {
        char text[256];
        Row fast;
        Row slow;
        uint64_t newlines = 0;
        const Span op = {text, text + random_op(text, sizeof text)};
        const size_t length = json_op_scan(op, words, &fast, &newlines);
        if (length == 0)
            continue;
        accepted++;
        json_error_t error;
        json_t *value = json_loadb(text, length, JSON_REJECT_DUPLICATES, &error);
        if (!value) { /* The fast path does not work out a number that nobody wants. */
            assert_int_equal(json_error_code(&error), json_error_numeric_overflow);
            continue;
        }
        json_op_from_value(value, words, &slow);
        assert_int_equal(fast.present, slow.present);
        for (Role role = 0; role < ROLES; role++) {
            if (row_has(&fast, role))
                assert_same_value(&fast.values[role], &slow.values[role]);
        }
        json_decref(value);
    }
    assert_in_range(accepted, 20000, 180000);
    free(words);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whatever_the_fast_path_accepts_jansson_reads_alike),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
