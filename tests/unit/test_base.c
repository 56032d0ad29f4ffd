#include "allocator/pages.h"
#include "sim/base/bulk.h"
#include "sim/base/digits.h"
#include "sim/base/hash.h"
#include "sim/base/keymap.h"
#include "sim/base/text.h"
#include "sim/base/units.h"
#include "sim/trace/formats/printer.h"
#include "tests/unit/unit.h"

#include <sys/mman.h>
#include <unistd.h>

#include <math.h>

static uint64_t size_of(const char *text)
{
    uint64_t bytes = 0;
    return parse_size(text, &bytes) ? bytes : 1;
}

TEST(sizes_are_read_in_powers_of_1024)
{
    assert_int_equal(size_of("4096"), 4096);
    assert_int_equal(size_of("64K"), 65536);
    assert_int_equal(size_of("20MiB"), 20971520);
    assert_int_equal(size_of("1.5gb"), 1610612736);
    static const char *const wrong[] = {"", "K", "-4", "2.5", "12X", "16E", "99999999999999999999"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_int_equal(size_of(wrong[i]), 1);
}

TEST(numbers_are_shown_with_units_and_commas)
{
    assert_string_equal(show_bytes(1023).text, "1023 B");
    assert_string_equal(show_bytes(1048575).text, "1.0 MiB");
    assert_string_equal(show_bytes(UINT64_MAX).text, "16.0 EiB");
    assert_string_equal(show_count(1234567).text, "1,234,567");
    assert_string_equal(show_percent(NAN).text, "-");
}

TEST(controls_and_broken_utf8_are_spelled_out)
{
    char *shown = printable("a\033[2J\n\xc3\xa9\xff\xc2\x9b\xed\xa0\x80");
    assert_string_equal(shown, "a\\x1b[2J\\x0a\xc3\xa9\\xff\\xc2\\x9b\\xed\\xa0\\x80");
    free(shown);
}

TEST(a_key_map_agrees_with_an_array)
{
    static uint32_t expected[4096];
    KeyMap map = {0};
    uint64_t seed = 1;
    for (uint32_t round = 1; round < 200000; round++) {
        const uint64_t key = next_random(&seed) % COUNT_OF(expected);
        KeyEntry *entry = keymap_find(&map, key << 32, NULL);
        assert_int_equal(entry ? entry->value : 0, expected[key]);
        expected[key] = entry ? 0 : round;
        if (entry)
            keymap_remove(&map, entry);
        else
            keymap_add(&map, key << 32, round);
    }
    keymap_free(&map);
}

/* Keys that an unsalted table would put in one place: all their hashes end in the same 32 bits. */
static uint64_t unmix(uint64_t bits)
{
    bits = (bits ^ bits >> 31 ^ bits >> 62) * UINT64_C(0x319642b2d24d8ec3);
    bits = (bits ^ bits >> 27 ^ bits >> 54) * UINT64_C(0x96de1b173f119089);
    return bits ^ bits >> 30 ^ bits >> 60;
}

TEST(keys_chosen_to_collide_are_still_spread_out)
{
    KeyMap map = {0};
    assert_int_equal(mix(unmix(UINT64_C(5) << 32)), UINT64_C(5) << 32);
    for (uint64_t i = 1; i <= 20000; i++)
        keymap_add(&map, unmix(i << 32), 1);
    size_t longest = 0;
    for (size_t i = 0, run = 0; i < map.capacity; i++) {
        run = map.entries[i].value ? run + 1 : 0;
        longest = run > longest ? run : longest;
    }
    assert_in_range(longest, 1, 1000);
    keymap_free(&map);
}

TEST(a_bulk_table_keeps_its_items_and_adds_zeros_at_every_size)
{
    for (int mapped = 0; mapped < 2; mapped++) {
        uint32_t *table = mapped ? bulk_grow(NULL, 1 << 20, sizeof *table) : NULL;
        for (uint32_t count = 0, next = 1; next < 3000000; count = next, next = next * 3 + 1) {
            table = bulk_grow(table, next, sizeof *table);
            size_t wrong = 0;
            for (uint32_t i = 0; i < next; i++) {
                wrong += table[i] != (i < count ? ~i : 0);
                table[i] = ~i;
            }
            assert_int_equal(wrong, 0);
        }
        assert_ptr_equal(bulk_grow(table, 1, sizeof *table), table);
        bulk_free(table);
    }
}

static void assert_prints_as_printf(uint64_t number)
{
    static Printer printer;
    char expected[24];
    printer.length = 0;
    print_number(&printer, number);
    assert_int_equal(printer.length, snprintf(expected, sizeof expected, "%" PRIu64, number));
    assert_memory_equal(printer.text, expected, printer.length);
}

TEST(the_printer_writes_numbers_as_printf_does)
{
    for (uint64_t group = 0; group <= 10000; group++) {
        assert_prints_as_printf(group);
        assert_prints_as_printf(group * 10000);
        assert_prints_as_printf(group * 10000 + 9999);
    }
    assert_prints_as_printf(UINT64_MAX);
}

TEST(eight_digits_end_at_any_other_byte)
{
    static const uint64_t values[] = {0, 9, 90, 908, 9081, 90817, 908172, 9081726, 90817263};
    for (size_t count = 0; count <= 8; count++) {
        for (int other = 0; other < 256; other++) {
            char text[] = "908172635";
            uint64_t value = 0;
            text[count] = (char)(other >= '0' && other <= '9' && count < 8 ? ' ' : other);
            assert_int_equal(read_eight_digits(text, &value), count);
            assert_true(count == 0 || value == values[count]);
        }
    }
}

TEST(a_word_is_found_whole_in_a_list)
{
    assert_true(is_one_of("Src", "lib src"));
    assert_true(is_one_of("true", "true|false"));
    assert_false(is_one_of("tru", "true|false"));
    assert_false(is_one_of("true|false", "true|false"));
    assert_false(is_one_of("", "true|false"));
}

TEST(options_are_split_at_commas_and_at_their_first_equals_sign)
{
    const char *options = "a=b=c,d,e=";
    Span key;
    Span value;
    assert_true(take_option(&options, &key, &value) && span_is(key, "a") && span_is(value, "b=c"));
    assert_true(!take_option(&options, &key, &value) && span_is(key, "d") && span_empty(value));
    assert_true(take_option(&options, &key, &value) && span_is(key, "e") && span_empty(value));
    assert_string_equal(options, "");
}

TEST(the_break_has_no_room_beyond_a_mapping)
{
    char *above = (char *)sbrk(0) + (64 << 20);
    above -= (uintptr_t)above % 65536;
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    if (mmap(above, 1, PROT_NONE, flags, -1, 0) != above)
        skip();
    assert_true(mms_break_has_room(4096));
    assert_false(mms_break_has_room(128 << 20));
    munmap(above, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_break_has_no_room_beyond_a_mapping),
        cmocka_unit_test(a_word_is_found_whole_in_a_list),
        cmocka_unit_test(options_are_split_at_commas_and_at_their_first_equals_sign),
        cmocka_unit_test(eight_digits_end_at_any_other_byte),
        cmocka_unit_test(sizes_are_read_in_powers_of_1024),
        cmocka_unit_test(numbers_are_shown_with_units_and_commas),
        cmocka_unit_test(controls_and_broken_utf8_are_spelled_out),
        cmocka_unit_test(a_key_map_agrees_with_an_array),
        cmocka_unit_test(keys_chosen_to_collide_are_still_spread_out),
        cmocka_unit_test(a_bulk_table_keeps_its_items_and_adds_zeros_at_every_size),
        cmocka_unit_test(the_printer_writes_numbers_as_printf_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
