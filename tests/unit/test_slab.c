/* What `slab` promises beyond the common contract. */
#define DESIGN mms_design_slab
#include "tests/unit/on_a_heap.h"

static char *filled[1 << 17];

/* Takes blocks of one size that add up to `bytes`, and returns how many. */
static size_t fill(size_t bytes, size_t size)
{
    for (size_t i = 0; i < bytes / size; i++)
        filled[i] = take(size);
    return bytes / size;
}

static void free_all(size_t count)
{
    for (size_t i = 0; i < count; i++)
        mms_free(&allocator, filled[i]);
}

TEST(slots_have_no_header_and_the_last_freed_is_the_first_used)
{
    start_growing();
    char *first = take(40);
    char *second = take(48);
    assert_int_equal(second - first, 48);
    mms_free(&allocator, first);
    mms_free(&allocator, second);
    assert_ptr_equal(take(33), second);
    assert_ptr_equal(take(33), first);
}

TEST(the_options_set_the_classes_and_the_page)
{
    static const struct {
        const char *key, *value;
        size_t request, usable;
    } rows[] = {{"classes", "8", 1025, 1152},    {"classes", "1", 1025, 2048},
                {"classes", "4", 1025, 1280},    {"classes", "16", 1025, 1088},
                {"classes", "16", 17, 32},       {"page", "1K", 33000, 33 * KIB},
                {"page", "2K", 33000, 34 * KIB}, {"page", "4K", 33000, 36 * KIB},
                {"page", "16K", 33000, 48 * KIB}};
    start_growing();
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        MmsConfig config = {.design = &mms_design_slab, .align = 16};
        assert_true(mms_set_option(&config, rows[i].key, rows[i].value));
        assert_true(mms_init(&allocator, &heap, &config));
        assert_int_equal(mms_usable_size(&allocator, take(rows[i].request)), rows[i].usable);
    }
}

TEST(empty_slabs_serve_other_classes_and_large_blocks)
{
    start_growing();
    for (size_t size = 64; size <= 64 * KIB; size *= 4)
        free_all(fill(MIB, size));
    assert_in_range(heap.peak, MIB, MIB + MIB / 4);
    assert_null(mms_check(&allocator));
}

TEST(large_blocks_merge_both_ways)
{
    start_growing();
    mms_free(&allocator, take(8 * MIB)); /* The page table will not move again. */
    char *const blocks[] = {take(MIB), take(MIB), take(MIB), take(MIB)};
    mms_free(&allocator, blocks[0]);
    mms_free(&allocator, blocks[2]);
    mms_free(&allocator, blocks[1]);
    assert_ptr_equal(take(3 * MIB), blocks[0]);
}

TEST(a_large_block_grows_and_shrinks_in_place)
{
    start_growing();
    mms_free(&allocator, take(8 * MIB));
    char *block = take(MIB);
    char *above = take(MIB);
    char *last = take(MIB);
    mms_free(&allocator, above);
    assert_ptr_equal(mms_realloc(&allocator, block, 2 * MIB), block);
    assert_ptr_equal(mms_realloc(&allocator, last, 9 * MIB), last);
    assert_ptr_equal(mms_realloc(&allocator, block, MIB / 2), block);
    assert_ptr_equal(take(MIB), block + MIB / 2);
}

TEST(a_block_that_moves_copies_only_what_both_sizes_hold)
{
    start_growing();
    char *slot = take(64);
    char *neighbour = memset(take(64), 2, 64);
    char *large = take(MIB);
    take(MIB);
    large = mms_realloc(&allocator, large, 2 * MIB);
    assert_int_equal(large[MIB - 1], 1);
    mms_free(&allocator, slot);
    assert_ptr_equal(mms_realloc(&allocator, large, 64), slot);
    assert_int_equal(slot[63], 1);
    assert_int_equal(neighbour[0], 2);
}

TEST(pages_go_back_after_a_burst_of_small_blocks)
{
    start_growing();
    const size_t count = fill(32 * MIB, 256);
    take(256); /* This keeps the freed pages from joining the top. */
    free_all(count);
    assert_in_range(resident_bytes(), 1, 2 * MIB);
}

TEST(idle_pages_go_back_before_the_peak_rises)
{
    start_growing();
    char *hole = take(768 * KIB);
    take(64 * KIB);
    mms_free(&allocator, hole);
    take(MIB);
    assert_in_range(resident_bytes(), MIB, MIB + 256 * KIB);
}

TEST(a_block_that_comes_and_goes_keeps_its_pages)
{
    start_growing();
    mms_free(&allocator, take(8 * MIB));
    assert_in_range(resident_bytes(), 1, MIB);
    mms_free(&allocator, take(8 * MIB));
    assert_in_range(resident_bytes(), 8 * MIB, 9 * MIB);
}

TEST(in_a_full_heap_a_block_grows_over_an_empty_slab)
{
    start(MMS_HEAP_ARENA, MIB);
    char *block = take(600 * KIB);
    mms_free(&allocator, take(64));
    assert_ptr_equal(mms_realloc(&allocator, block, 700 * KIB), block);
}

TEST(the_page_table_does_not_divide_an_empty_arena)
{
    start(MMS_HEAP_ARENA, 64 * KIB);
    free_all(fill(48 * KIB, 64));
    take(52 * KIB);
    assert_null(mms_check(&allocator));
}

TEST(a_block_that_moves_at_the_peak_is_not_counted_twice)
{
    start_growing();
    mms_free(&allocator, take(MIB));
    char *block = take(8 * MIB);
    take(2 * MIB);
    memset(mms_realloc(&allocator, block, 9 * MIB), 1, 9 * MIB);
    assert_in_range(resident_bytes(), 11 * MIB, 12 * MIB);
    mms_free(&allocator, take(7 * MIB));
    assert_in_range(resident_bytes(), 11 * MIB, 12 * MIB);
    assert_null(mms_check(&allocator));
}

TEST(in_a_full_heap_a_larger_slot_serves)
{
    start(MMS_HEAP_ARENA, 2 * MIB);
    char *slot = take(64);
    while (mms_malloc(&allocator, 4096))
        continue;
    assert_ptr_equal(take(16), slot + 64);
}

TEST(a_failed_request_does_not_stop_the_caches_from_being_emptied)
{
    start_growing();
    assert_null(mms_malloc(&allocator, 1024 * MIB));
    free_all(fill(MIB, 64));
    fill(MIB, 256);
    assert_in_range(heap.peak, MIB, MIB + MIB / 4);
}

TEST(the_checker_notices_a_write_to_a_freed_slot)
{
    start_growing();
    char *slot = take(64);
    mms_free(&allocator, slot);
    assert_null(mms_check(&allocator));
    *(char **)slot = slot + 16;
    assert_string_equal(mms_check(&allocator), "a cache holds what is no free slot of its class");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slots_have_no_header_and_the_last_freed_is_the_first_used),
        cmocka_unit_test(the_options_set_the_classes_and_the_page),
        cmocka_unit_test(empty_slabs_serve_other_classes_and_large_blocks),
        cmocka_unit_test(large_blocks_merge_both_ways),
        cmocka_unit_test(a_large_block_grows_and_shrinks_in_place),
        cmocka_unit_test(a_block_that_moves_copies_only_what_both_sizes_hold),
        cmocka_unit_test(pages_go_back_after_a_burst_of_small_blocks),
        cmocka_unit_test(idle_pages_go_back_before_the_peak_rises),
        cmocka_unit_test(a_block_that_comes_and_goes_keeps_its_pages),
        cmocka_unit_test(in_a_full_heap_a_block_grows_over_an_empty_slab),
        cmocka_unit_test(the_page_table_does_not_divide_an_empty_arena),
        cmocka_unit_test(a_block_that_moves_at_the_peak_is_not_counted_twice),
        cmocka_unit_test(in_a_full_heap_a_larger_slot_serves),
        cmocka_unit_test(a_failed_request_does_not_stop_the_caches_from_being_emptied),
        cmocka_unit_test(the_checker_notices_a_write_to_a_freed_slot),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
