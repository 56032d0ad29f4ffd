/* What `dense` promises beyond the common contract: where it puts blocks, and what it gives back.
 */
#include "allocator/designs/dense/map.h"
#include "tests/support/target.h"

#define DESIGN mms_design_dense
#include "tests/unit/on_a_heap.h"

TEST(the_worked_heap_of_the_readme_is_right)
{
    static const size_t expected[] = {16,   64,   112,  9408, 9456, 9504,
                                      9552, 9600, 9648, 9936, 9984, 10016};
    char *small[COUNT_OF(expected)];
    if (sizeof(size_t) < 8)
        return; /* The example is for 64 bits. */
    start_growing();
    assert_int_equal(take(9000) - heap.base, 160);
    char *second = take(3000);
    assert_int_equal(take(1000) - heap.base, 12416);
    mms_free(&allocator, second);
    for (size_t i = 0; i < COUNT_OF(small); i++) {
        small[i] = take(32);
        assert_int_equal(small[i] - heap.base, expected[i]);
    }
    assert_int_equal((char *)state_of(&allocator)->slots - heap.base, 9168);
    assert_int_equal((char *)state_of(&allocator)->map - heap.base, 9696);
    for (size_t i = 0; i < COUNT_OF(small); i++)
        mms_free(&allocator, small[i]);
    assert_int_equal(take(8500) - heap.base, 13424);
    assert_int_equal(take(2700) - heap.base, 9648);
}

TEST(a_common_small_size_costs_no_header)
{
    start_growing();
    for (size_t i = 0; i < 30000; i++)
        take(32);
    assert_in_range(heap.peak, 960000, 975000);
}

TEST(small_blocks_have_no_header_after_a_large_one_has_come_and_gone)
{
    start_growing();
    mms_free(&allocator, take(4 * MIB));
    mms_free(&allocator, take(4 * MIB));
    for (size_t i = 0; i < 1000; i++)
        take(16);
    assert_int_equal(mms_usable_size(&allocator, take(16)), 16);
}

TEST(a_large_block_costs_one_unit)
{
    start_growing();
    take(4 * MIB);
    take(MIB);
    const size_t before = heap.peak;
    take(MIB);
    assert_int_equal(heap.peak - before, MIB + 16);
}

TEST(small_blocks_stay_out_of_the_space_of_large_ones)
{
    enum { PAIRS = 4000, SMALL = 48, LARGE = 700 };
    static char *large[PAIRS];
    start_growing();
    for (size_t i = 0; i < PAIRS; i++) {
        take(SMALL);
        large[i] = take(LARGE);
    }
    const size_t before = heap.peak;
    for (size_t i = 0; i < PAIRS; i++)
        mms_free(&allocator, large[i]);
    for (size_t i = 0; i < PAIRS / 3; i++)
        take(2 * (size_t)LARGE);
    assert_int_equal(heap.peak, before);
}

/* A heap has size classes only once it has grown past 8 KiB, so the test starts by growing it.
 * Two requests then leave 16 bytes of a hole, too few for a bin's links on a 64-bit machine. */
TEST(what_a_small_request_leaves_of_a_hole_serves_a_tiny_one)
{
    start_growing();
    take(10000);
    take(3000);
    char *hole = take(3000);
    const char *pin = take(3000);
    mms_free(&allocator, hole);
    take(2936);
    while (take(40) != hole + 2944)
        assert_true(heap.peak < 32 * KIB);
    assert_ptr_equal(take(4), pin - 16);
}

TEST(small_blocks_do_not_divide_the_hole_that_a_big_one_leaves)
{
    start_growing();
    char *old = take(4 * MIB);
    take(2 * MIB);
    mms_free(&allocator, old);
    char *buffer = take(2 * MIB);
    take(2000);
    mms_free(&allocator, buffer);
    take(3 * MIB);
    assert_in_range(heap.peak, 6 * MIB, 6 * MIB + 16 * KIB);
    assert_null(mms_check(&allocator));
}

TEST(freed_small_blocks_make_room_for_a_large_one)
{
    enum { COUNT = 20000 };
    static char *small[COUNT];
    start_growing();
    for (size_t i = 0; i < COUNT; i++)
        small[i] = take(48);
    const size_t before = heap.peak;
    for (size_t i = 0; i < COUNT; i++)
        mms_free(&allocator, small[i * 7919 % COUNT]);
    take(950000);
    assert_int_equal(heap.peak, before);
}

TEST(the_last_block_grows_without_a_second_copy)
{
    start_growing();
    char *buffer = take(1000);
    for (size_t size = 2000; size <= 4000000; size *= 2)
        buffer = mms_realloc(&allocator, buffer, size);
    assert_non_null(buffer);
    assert_in_range(heap.peak, 2048000, 2050000);
    mms_free(&allocator, buffer);
    assert_in_range(heap.size, 1, 2000);
}

TEST(a_freed_block_in_the_middle_gives_its_pages_back)
{
    start_growing();
    const char *low = take(5000);
    char *middle = take(8 * MIB);
    const char *high = take(9 * MIB);
    mms_free(&allocator, middle);
    assert_in_range(resident_bytes(), 9 * MIB, 9 * MIB + 256 * KIB);
    assert_int_equal(low[4999] + high[0], 2);
    assert_null(mms_check(&allocator));
}

/* The block is freed within a larger one, so it is not its own size that keeps it resident. */
TEST(a_block_that_is_freed_and_taken_again_stops_going_back)
{
    static const size_t sizes[] = {20 * KIB, 300 * KIB, 8 * MIB};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        start_growing();
        char *hole = take(8 * MIB);
        take(9 * MIB);
        mms_free(&allocator, hole);
        char *block = take(sizes[i]);
        const size_t with_block = resident_bytes();
        mms_free(&allocator, block);
        assert_int_equal(resident_bytes(), with_block);
    }
}

TEST(a_loop_of_small_requests_beside_many_holes_keeps_its_pages)
{
    enum { HOLES = 1000, MOST = 40 };
    char *blocks[HOLES];
    for (size_t count = 4; count <= MOST; count *= 10) {
        start_growing();
        for (size_t i = 0; i < HOLES; i++) {
            blocks[i] = take(2000);
            take(2000);
        }
        char *large = take(MIB);
        take(2 * MIB);
        for (size_t i = 0; i < HOLES; i++)
            mms_free(&allocator, blocks[i]);
        mms_free(&allocator, large);
        for (size_t i = 0; i < count; i++)
            blocks[i] = take(4000);
        const size_t in_use = resident_bytes();
        for (size_t i = 0; i < count; i++)
            mms_free(&allocator, blocks[i]);
        assert_int_equal(resident_bytes(), in_use);
    }
}

TEST(holes_go_back_when_the_heap_would_reach_a_new_peak)
{
    enum { HOLES = 100 };
    char *holes[HOLES];
    start_growing();
    for (size_t i = 0; i < HOLES; i++) {
        holes[i] = take(60 * KIB);
        take(2 * KIB);
    }
    for (size_t i = 0; i < HOLES; i++)
        mms_free(&allocator, holes[i]);
    assert_in_range(resident_bytes(), 6000 * KIB, 6500 * KIB);
    take(8 * MIB);
    assert_in_range(resident_bytes(), 8 * MIB, 9 * MIB);
}

TEST(a_block_that_moves_at_the_peak_keeps_its_bytes_and_leaves_its_pages)
{
    start_growing();
    char *block = take(4 * MIB);
    for (size_t i = 0; i < 4 * MIB; i++)
        block[i] = (char)(i % 101);
    const char *pin = take(5000);
    const char *moved = mms_realloc(&allocator, block, 5 * MIB);
    assert_true(moved > pin);
    assert_in_range(resident_bytes(), 4 * MIB, 4 * MIB + 256 * KIB);
    for (size_t i = 0; i < 4 * MIB; i++)
        assert_int_equal(moved[i], i % 101);
}

TEST(no_page_goes_back_from_an_arena_a_buffer_or_a_heap_that_keeps_its_pages)
{
    static char buffer[20 * MIB];
    for (int kind = 0; kind < 3; kind++) {
        start(kind == 0 ? MMS_HEAP_MMAP : MMS_HEAP_ARENA, 64 * MIB);
        heap.keep_pages = kind == 0;
        if (kind == 2) {
            mms_heap_close(&heap);
            mms_heap_from_buffer(&heap, buffer, sizeof buffer);
            restart(16);
        }
        char *middle = take(4 * MIB);
        take(5 * MIB);
        mms_free(&allocator, middle);
        take(6 * MIB);
        assert_int_equal(middle[2 * MIB], 1);
    }
}

/* Fills an arena with blocks of one size, and frees every other one in the middle that has no
 * bytes to spare. Returns a tiny block that was there first. */
static char *fill_and_thin_out(size_t arena, size_t size)
{
    static char *blocks[20000];
    size_t count = 0;
    start(MMS_HEAP_ARENA, arena);
    char *tiny = take(1);
    while ((blocks[count] = mms_malloc(&allocator, size)))
        count++;
    while (mms_malloc(&allocator, 1)) {
    }
    for (size_t i = count / 4 * 2; i + 2 < count * 3 / 4; i += 2) {
        if (mms_usable_size(&allocator, blocks[i]) <= larger(size, 12))
            mms_free(&allocator, blocks[i]);
    }
    return tiny;
}

TEST(a_full_arena_reuses_its_smallest_blocks)
{
    fill_and_thin_out(4000, 4);
    take(4);
}

TEST(a_full_arena_takes_a_larger_slot_before_it_sweeps)
{
    fill_and_thin_out(400000, 48);
    take(32);
    char *low = take(48);
    char *high = take(48);
    mms_free(&allocator, low);
    mms_free(&allocator, high);
    assert_ptr_equal(take(32), high); /* A sweep would have put the lower one first. */
}

TEST(in_a_full_arena_a_block_can_grow_into_a_slot)
{
    assert_non_null(mms_realloc(&allocator, fill_and_thin_out(400000, 128), 120));
}

TEST(the_last_block_moves_down_rather_than_fail)
{
    start(MMS_HEAP_ARENA, MIB);
    mms_free(&allocator, take(900000));
    char *below = take(100000);
    char *last = take(850000);
    mms_free(&allocator, below);
    assert_non_null(mms_realloc(&allocator, last, 1040000));
}

static void count_used(void *context, MmsBlock block)
{
    *(size_t *)context += !block.free;
}

static void inspect(size_t live)
{
    size_t used = 0;
    mms_walk(&allocator, count_used, &used);
    assert_int_equal(used, live);
    assert_null(mms_check(&allocator));
}

/* Frees and resizes thousands of blocks in phases, each with its own sizes, and checks their bytes.
 * Returns a hash of where they were put. */
static uint64_t churn(uint64_t seed, bool inspects)
{
    enum { BLOCKS = 3000, STEPS = 40000 / THINNING, PHASE = 4000 };
    static const size_t largest[] = {40, 600, 24, 3000, 130};
    static unsigned char *blocks[BLOCKS];
    static size_t sizes[BLOCKS];
    uint64_t hash = 0;
    size_t live = 0;
    memset(blocks, 0, sizeof blocks);
    for (size_t step = 0; step < STEPS; step++) {
        seed = seed * UINT64_C(6364136223846793005) + 1;
        const size_t i = (size_t)(seed >> 33) % BLOCKS;
        const size_t most = (seed >> 20) % 200 ? largest[step / PHASE % COUNT_OF(largest)] : 400000;
        const bool frees = blocks[i] && (seed >> 28) % 3;
        const size_t size = frees ? 0 : 1 + (size_t)((seed >> 44) % most);
        unsigned char *block = mms_realloc(&allocator, blocks[i], size);
        if (!block && !frees)
            continue;
        for (size_t at = 0; blocks[i] && at < smaller(size, sizes[i]); at += 1 + at / 8)
            assert_int_equal(block[at], i % 251 + 1);
        live += (size_t)(block != NULL) - (blocks[i] != NULL);
        blocks[i] = block ? memset(block, (int)(i % 251 + 1), size) : NULL;
        sizes[i] = size;
        hash = hash * 31 + (block ? (size_t)((char *)block - heap.base) : 0);
        if (inspects && step % 500 == 0)
            inspect(live);
    }
    return hash;
}

TEST(neither_a_walk_nor_giving_back_changes_where_blocks_go)
{
    for (size_t align = 8; align <= 16; align *= 2) {
        start_growing();
        restart(align);
        const uint64_t inspected = churn(align, true);
        heap.keep_pages = true;
        restart(align);
        assert_int_equal(churn(align, false), inspected);
    }
}

TEST(many_blocks_stay_intact_in_an_arena_that_keeps_running_out)
{
    for (size_t seed = 1; seed <= 4; seed++) {
        start(MMS_HEAP_ARENA, seed * seed * 40 * KIB);
        restart(seed % 2 ? 8 : 16);
        churn(seed, true);
        assert_true(heap.refusals > 0);
    }
}

/* Flips some bits of a byte, checks what the checker says, and repairs the byte. */
static void expect_complaint(void *byte, unsigned char bits, const char *complaint)
{
    *(unsigned char *)byte ^= bits;
    const char *said = mms_check(&allocator);
    *(unsigned char *)byte ^= bits;
    assert_string_equal(said ? said : "nothing", complaint);
    assert_null(mms_check(&allocator));
}

TEST(the_checker_names_each_kind_of_damage)
{
    Dense *dense = state_of(&allocator);
    start_growing();
    Block *slot = NULL;
    for (size_t i = 0; i < 3000; i++)
        slot = (Block *)take(32);
    Block *hole = (Block *)take(5000);
    Block *used = (Block *)take(5000);
    Block *parked = (Block *)take(400);
    mms_free(&allocator, slot);
    mms_free(&allocator, hole);
    mms_free(&allocator, parked);
    expect_complaint(&slot->next, 16, "a list of free slots is damaged");
    expect_complaint(&parked->next, 16, "a quick list is damaged");
    expect_complaint(&below(used)->previous, 16, "a bin's links are damaged");
    expect_complaint(tag_of(used) - 1, 16, "a free block's two ends disagree");
    expect_complaint(tag_of(used), BELOW_FREE, "a tag is wrong about the block below it");
    expect_complaint(tag_of(used), FREE, "two free blocks touch");
    expect_complaint(tag_of(used), 8, "a block has an impossible size");
    expect_complaint(&dense->map[tile_of(dense, slot)], FIRST_TILE,
                     "a tag and the map disagree about a run");
    expect_complaint(&dense->map[0], 2, "the map shows a run where there is none");
    expect_complaint(&dense->free_bytes, 16, "the free blocks do not add up to their total");
    expect_complaint(&dense->word_bits, 1, "a bitmap disagrees with the bins");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_worked_heap_of_the_readme_is_right),
        cmocka_unit_test(a_common_small_size_costs_no_header),
        cmocka_unit_test(small_blocks_have_no_header_after_a_large_one_has_come_and_gone),
        cmocka_unit_test(a_large_block_costs_one_unit),
        cmocka_unit_test(small_blocks_stay_out_of_the_space_of_large_ones),
        cmocka_unit_test(what_a_small_request_leaves_of_a_hole_serves_a_tiny_one),
        cmocka_unit_test(small_blocks_do_not_divide_the_hole_that_a_big_one_leaves),
        cmocka_unit_test(freed_small_blocks_make_room_for_a_large_one),
        cmocka_unit_test(the_last_block_grows_without_a_second_copy),
        cmocka_unit_test(a_freed_block_in_the_middle_gives_its_pages_back),
        cmocka_unit_test(a_block_that_is_freed_and_taken_again_stops_going_back),
        cmocka_unit_test(a_loop_of_small_requests_beside_many_holes_keeps_its_pages),
        cmocka_unit_test(holes_go_back_when_the_heap_would_reach_a_new_peak),
        cmocka_unit_test(a_block_that_moves_at_the_peak_keeps_its_bytes_and_leaves_its_pages),
        cmocka_unit_test(no_page_goes_back_from_an_arena_a_buffer_or_a_heap_that_keeps_its_pages),
        cmocka_unit_test(a_full_arena_reuses_its_smallest_blocks),
        cmocka_unit_test(a_full_arena_takes_a_larger_slot_before_it_sweeps),
        cmocka_unit_test(in_a_full_arena_a_block_can_grow_into_a_slot),
        cmocka_unit_test(the_last_block_moves_down_rather_than_fail),
        cmocka_unit_test(neither_a_walk_nor_giving_back_changes_where_blocks_go),
        cmocka_unit_test(many_blocks_stay_intact_in_an_arena_that_keeps_running_out),
        cmocka_unit_test(the_checker_names_each_kind_of_damage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
