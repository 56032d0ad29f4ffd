/* What each design promises beyond the common contract. */
#include "allocator/mmsim.h"
#include "tests/support/target.h"
#include "tests/unit/unit.h"

#include <unistd.h>

enum { HEAP_LIMIT = 1 << 27 };

static MmsHeap heap;
static MmsAllocator allocator;

static void start(const char *design, MmsHeapKind kind, size_t limit, const char *key,
                  const char *value)
{
    MmsConfig config = {.design = mms_counting_twin(mms_design(design)), .align = 16};
    assert_true(!key || mms_set_option(&config, key, value));
    if (heap.base)
        mms_heap_close(&heap);
    assert_true(mms_heap_open(&heap, &(MmsHeapConfig){.kind = kind, .limit = limit}));
    assert_true(mms_init(&allocator, &heap, &config));
}

static void start_plainly(const char *design)
{
    start(design, MMS_HEAP_MMAP, HEAP_LIMIT, NULL, NULL);
}

static char *take(size_t size)
{
    char *payload = mms_malloc(&allocator, size);
    assert_non_null(payload);
    return payload;
}

TEST(the_break_is_tracked_to_the_byte_and_moved_in_pages)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const char *before = sbrk(0);
    MmsHeap own;
    assert_true(mms_heap_open(&own, &(MmsHeapConfig){.kind = MMS_HEAP_SBRK, .limit = 3 * page}));
    assert_ptr_equal(mms_heap_grow(&own, page + 1), own.base);
    assert_ptr_equal(sbrk(0), own.base + 2 * page);
    assert_null(mms_heap_grow(&own, 2 * page));
    mms_heap_shrink(&own, 2);
    assert_int_equal(own.size, page - 1);
    assert_int_equal(own.peak, page + 1);
    assert_ptr_equal(sbrk(0), own.base + page);
    mms_heap_close(&own);
    assert_ptr_equal(sbrk(0), before);
}

TEST(a_heap_in_huge_pages_keeps_its_size_and_its_limit)
{
    const size_t mib = 1 << 20;
    for (MmsHeapKind kind = MMS_HEAP_SBRK; kind <= MMS_HEAP_MMAP; kind++) {
        MmsHeap own;
        assert_true(mms_heap_open(&own, &(MmsHeapConfig){.kind = kind, .limit = 7 * mib + 1}));
        own.huge_up_to = 4 * mib;
        mms_heap_grow(&own, 10);
        const uintptr_t end = (uintptr_t)own.base + own.committed;
        memset(mms_heap_grow(&own, 7 * mib - 9), 1, 7 * mib - 9);
        const void *beyond = mms_heap_grow(&own, 1);
        mms_heap_shrink(&own, own.size);
        const MmsHeap shrunk = own;
        mms_heap_close(&own);
        assert_int_equal(end % (2 * mib), 0);
        assert_null(beyond);
        assert_int_equal(shrunk.peak, 7 * mib + 1);
        assert_int_equal(shrunk.committed, 4 * mib);
    }
}

TEST(sizes_near_the_limit_fail_and_leave_the_block_intact)
{
    for (size_t i = 0; mms_design_at(i); i++) {
        start_plainly(mms_design_at(i)->name);
        char *payload = memcpy(take(6), "hello", 6);
        for (size_t size = SIZE_MAX; size >= HEAP_LIMIT;
             size = size % 64 ? size - 1 : size / 2 + 31) {
            assert_null(mms_malloc(&allocator, size));
            assert_null(mms_calloc(&allocator, 2, size));
            assert_null(mms_aligned_alloc(&allocator, 4096, size));
            assert_null(mms_aligned_alloc(&allocator, MMS_MAX_REQUEST / 2 + 1, size));
            assert_null(mms_realloc(&allocator, payload, size + 64 > size ? size + 64 : size));
        }
        assert_null(mms_calloc(&allocator, SIZE_MAX / 2 + 2, 2));
        assert_null(mms_aligned_alloc(&allocator, SIZE_MAX / 2 + 1, 1));
        assert_null(mms_aligned_alloc(&allocator, 48, 1));
        assert_string_equal(payload, "hello");
        assert_null(mms_check(&allocator));
    }
}

TEST(only_alignments_of_4_8_and_16_start_an_allocator)
{
    start_plainly("bump");
    for (size_t align = 0; align <= 64; align++) {
        const MmsConfig config = {.design = mms_design("bump"), .align = align};
        assert_int_equal(mms_init(&allocator, &heap, &config),
                         align == 4 || align == 8 || align == 16);
    }
}

TEST(every_checker_notices_an_overrun_into_a_free_block)
{
    for (size_t i = 0; mms_design_at(i); i++) {
        start_plainly(mms_design_at(i)->name);
        char *blocks[] = {take(2000), take(2000), take(2000), take(2000), take(2000), take(2000)};
        mms_free(&allocator, blocks[4]);
        assert_null(mms_check(&allocator));
        memset(blocks[4] - 32, 0x5b, 48);
        assert_non_null(mms_check(&allocator));
    }
}

TEST(block_list_zeroes_payloads_and_refuses_a_second_free)
{
    start_plainly("block-list");
    char *first = memset(take(32), 1, 32);
    char *second = take(32);
    take(32);
    mms_free(&allocator, first);
    mms_free(&allocator, second);
    mms_free(&allocator, second);
    assert_null(mms_check(&allocator));
    assert_ptr_equal(take(32), first);
    assert_memory_equal(first, (char[32]){0}, 32);
}

/* Holes of 200, 100, 300 and 150 bytes; the first is freed last. Returns the one `size` is put in.
 */
static int hole_chosen(const char *design, const char *key, const char *value, size_t size)
{
    static const size_t sizes[] = {200, 100, 300, 150};
    char *holes[COUNT_OF(sizes)];
    start(design, MMS_HEAP_MMAP, 1 << 20, key, value);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        holes[i] = take(sizes[i]);
        take(1);
    }
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        mms_free(&allocator, holes[(i + 1) % COUNT_OF(sizes)]);
    const char *chosen = take(size);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        if (holes[i] == chosen)
            return (int)sizes[i];
    }
    return 0;
}

TEST(each_fit_and_order_picks_its_own_hole)
{
    assert_int_equal(hole_chosen("implicit", "fit", "first", 90), 200);
    assert_int_equal(hole_chosen("implicit", "fit", "best", 90), 100);
    assert_int_equal(hole_chosen("implicit", "fit", "worst", 90), 300);
    assert_int_equal(hole_chosen("explicit", "order", "lifo", 90), 200);
    assert_int_equal(hole_chosen("explicit", "order", "fifo", 90), 100);
    assert_int_equal(hole_chosen("explicit", "order", "fifo", 120), 300);
    assert_int_equal(hole_chosen("explicit", "order", "address", 120), 200);
    assert_int_equal(hole_chosen("explicit", "fit", "best", 120), 150);
    assert_int_equal(hole_chosen("segregated", "fit", "worst", 10), 300);
}

TEST(next_fit_goes_on_from_the_last_block_found)
{
    assert_int_equal(hole_chosen("implicit", "fit", "next", 300), 300);
    const char *after = take(100);
    assert_int_equal(hole_chosen("implicit", "fit", "first", 300), 300);
    assert_int_equal(take(100) - heap.base, 16);
    assert_int_equal((uintptr_t)after % 4096, BY_WIDTH(784, 704));
}

static uint64_t merges_for(const char *coalesce, uint64_t *merges_at_free)
{
    start("explicit", MMS_HEAP_MMAP, 1 << 20, "coalesce", coalesce);
    char *first = take(100);
    char *second = take(100);
    take(1);
    mms_free(&allocator, first);
    mms_free(&allocator, second);
    *merges_at_free = allocator.counters.merges;
    const bool reused = take(200) == first;
    assert_int_equal(reused, allocator.counters.merges);
    return allocator.counters.merges;
}

TEST(coalescing_happens_at_free_at_need_or_never)
{
    uint64_t at_free = 0;
    assert_int_equal(merges_for("immediate", &at_free), 1);
    assert_int_equal(at_free, 1);
    assert_int_equal(merges_for("deferred", &at_free), 1);
    assert_int_equal(at_free, 0);
    assert_int_equal(merges_for("never", &at_free), 0);
}

TEST(a_used_block_without_a_footer_holds_a_word_more)
{
    start("explicit", MMS_HEAP_MMAP, 1 << 20, "footers", "all");
    assert_int_equal(mms_usable_size(&allocator, take(30)), BY_WIDTH(32, 40));
    start("explicit", MMS_HEAP_MMAP, 1 << 20, "footers", "free");
    assert_int_equal(mms_usable_size(&allocator, take(30)), BY_WIDTH(40, 44));
}

TEST(buddies_merge_but_other_neighbours_do_not)
{
    start_plainly("buddy");
    char *blocks[] = {take(100), take(100), take(100), take(100)};
    mms_free(&allocator, blocks[1]);
    mms_free(&allocator, blocks[2]);
    assert_int_equal(allocator.counters.merges, 0);
    mms_free(&allocator, blocks[0]);
    assert_int_equal(allocator.counters.merges, 1);
    assert_ptr_equal(take(200), blocks[0]);
}

TEST(a_size_just_freed_fits_again_in_a_full_arena)
{
    static const char *const designs[] = {"tlsf", "dense"};
    for (size_t size = 1; size < 9000; size += 37) {
        start(designs[size % 2], MMS_HEAP_ARENA, 40000, NULL, NULL);
        char *payload = take(size);
        while (mms_malloc(&allocator, 1)) {
        }
        mms_free(&allocator, payload);
        assert_ptr_equal(take(size), payload);
    }
}

/* Many holes in the request's own bin, all a little too short. Returns the longest search. */
static uint64_t longest_search(const char *design, size_t holes)
{
    char **blocks = calloc(holes, sizeof *blocks);
    start_plainly(design);
    for (size_t i = 0; i < holes; i++) {
        blocks[i] = take(2064);
        take(1100);
    }
    for (size_t i = 0; i < holes; i++)
        mms_free(&allocator, blocks[i]);
    free(blocks);
    uint64_t longest = 0;
    for (size_t i = 0; i < 100; i++) {
        const uint64_t before = allocator.counters.examined;
        take(2100);
        longest = allocator.counters.examined - before > longest
                      ? allocator.counters.examined - before
                      : longest;
    }
    return longest;
}

TEST(the_searches_of_dense_and_tlsf_do_not_grow_with_the_heap)
{
    assert_int_equal(longest_search("segregated", 20000), 20000);
    assert_in_range(longest_search("dense", 20000), 1, 18);
    assert_in_range(longest_search("tlsf", 20000), 1, 2);
}

TEST(a_huge_block_keeps_its_few_bytes_when_it_moves)
{
    enum { HUGE = 100000001 };
    start("reuse", MMS_HEAP_MMAP, 1 << 29, NULL, NULL);
    char *dirty = take(2 * (size_t)HUGE);
    dirty[0] = dirty[HUGE / 2] = 9;
    char *sparse = take(HUGE);
    sparse[4097] = 1;
    sparse[HUGE - 1] = 2;
    mms_free(&allocator, dirty);
    const char *moved = mms_realloc(&allocator, sparse, HUGE + 100);
    assert_ptr_equal(moved, dirty);
    assert_memory_equal(((char[]){moved[0], moved[4097], moved[HUGE / 2], moved[HUGE - 1]}),
                        "\0\1\0\2", 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_break_is_tracked_to_the_byte_and_moved_in_pages),
        cmocka_unit_test(a_heap_in_huge_pages_keeps_its_size_and_its_limit),
        cmocka_unit_test(sizes_near_the_limit_fail_and_leave_the_block_intact),
        cmocka_unit_test(only_alignments_of_4_8_and_16_start_an_allocator),
        cmocka_unit_test(every_checker_notices_an_overrun_into_a_free_block),
        cmocka_unit_test(block_list_zeroes_payloads_and_refuses_a_second_free),
        cmocka_unit_test(each_fit_and_order_picks_its_own_hole),
        cmocka_unit_test(next_fit_goes_on_from_the_last_block_found),
        cmocka_unit_test(coalescing_happens_at_free_at_need_or_never),
        cmocka_unit_test(a_used_block_without_a_footer_holds_a_word_more),
        cmocka_unit_test(buddies_merge_but_other_neighbours_do_not),
        cmocka_unit_test(a_size_just_freed_fits_again_in_a_full_arena),
        cmocka_unit_test(the_searches_of_dense_and_tlsf_do_not_grow_with_the_heap),
        cmocka_unit_test(a_huge_block_keeps_its_few_bytes_when_it_moves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
