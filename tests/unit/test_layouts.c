/* Where the designs put their blocks. All machines with pointers of one size must agree. */
#include "allocator/mmsim.h"
#include "tests/support/target.h"
#include "tests/unit/unit.h"

#include <sys/mman.h>

enum { TEXT_BYTES = 100 };

static _Alignas(16) char buffer[4096];
static MmsHeap heap;
static MmsAllocator allocator;

static void start(const MmsDesign *design, void *memory, size_t size, size_t align)
{
    mms_heap_from_buffer(&heap, memory, size);
    assert_true(mms_init(&allocator, &heap, &(MmsConfig){.design = design, .align = align}));
}

static void append_if_free(void *context, MmsBlock block)
{
    char *text = context;
    const size_t used = strlen(text);
    if (block.free)
        snprintf(text + used, TEXT_BYTES - used, " %zu:%zu", block.offset, block.size);
}

static void free_blocks_are(const char *expected)
{
    char text[TEXT_BYTES] = "";
    mms_walk(&allocator, append_if_free, text);
    assert_string_equal(text + 1, expected);
}

TEST(free_list_splits_and_merges_as_in_the_worked_example)
{
    start(&mms_design_free_list, buffer, 1024, 8);
    void *a = mms_malloc(&allocator, 100);
    free_blocks_are(BY_WIDTH("136:888", "120:904"));
    void *b = mms_malloc(&allocator, 200);
    free_blocks_are(BY_WIDTH("352:672", "328:696"));
    mms_free(&allocator, a);
    free_blocks_are(BY_WIDTH("16:104 352:672", "8:104 328:696"));
    void *c = mms_malloc(&allocator, 50);
    free_blocks_are(BY_WIDTH("88:32 352:672", "72:40 328:696"));
    mms_free(&allocator, b);
    free_blocks_are(BY_WIDTH("88:936", "72:952"));
    mms_free(&allocator, c);
    free_blocks_are(BY_WIDTH("16:1008", "8:1016"));
}

/* In an arena of 4096 bytes at an alignment of 4: the offset of the first payload, and the distance
 * from one payload of 32 bytes to the next. */
static const struct {
    const MmsDesign *design;
    size_t first;
    size_t stride;
} layouts[] = {
    {&mms_design_dense, BY_WIDTH(160, 88), 40},
    {&mms_design_bump, BY_WIDTH(8, 4), BY_WIDTH(40, 36)},
    {&mms_design_reuse, BY_WIDTH(24, 12), BY_WIDTH(56, 44)},
    {&mms_design_stack, BY_WIDTH(24, 12), BY_WIDTH(56, 44)},
    {&mms_design_free_list, BY_WIDTH(16, 8), BY_WIDTH(48, 40)},
    {&mms_design_block_list, BY_WIDTH(32, 16), BY_WIDTH(64, 48)},
    {&mms_design_implicit, BY_WIDTH(8, 4), BY_WIDTH(48, 40)},
    {&mms_design_explicit, BY_WIDTH(24, 12), BY_WIDTH(48, 40)},
    {&mms_design_segregated, BY_WIDTH(328, 164), BY_WIDTH(48, 40)},
    {&mms_design_buddy, BY_WIDTH(344, 136), 64},
    {&mms_design_tlsf, BY_WIDTH(840, 420), BY_WIDTH(40, 36)},
    {&mms_design_slab, 768, 32},
};

TEST(headers_and_tables_follow_the_size_of_a_pointer)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        start(layouts[i].design, buffer, sizeof buffer, 4);
        const char *first = mms_malloc(&allocator, 32);
        const char *second = mms_malloc(&allocator, 32);
        assert_int_equal(first - buffer, layouts[i].first);
        assert_int_equal(second - first, layouts[i].stride);
    }
}

TEST(each_public_name_is_the_design_in_the_registry)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++)
        assert_ptr_equal(mms_design_at(i), layouts[i].design);
    assert_null(mms_design_at(COUNT_OF(layouts)));
}

/* On 32 bits, this is nearly the largest object, and the requests are the largest allowed. */
TEST(the_largest_requests_do_not_wrap_in_a_buffer_of_two_gibibytes)
{
    const size_t size = 0x7fff0000;
    const size_t request = 0x3fffffff;
    char *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    assert_true(memory != MAP_FAILED);
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        const MmsDesign *design = layouts[i].design;
        if (design == &mms_design_block_list)
            continue; /* It would write zeros to all those pages. */
        start(design, memory, size, 8);
        const size_t served = design == &mms_design_buddy ? request / 4 : request;
        char *payload = mms_aligned_alloc(&allocator, 1 << 29, served);
        assert_non_null(payload);
        assert_int_equal((uintptr_t)payload % (1 << 29), 0);
        assert_in_range(mms_usable_size(&allocator, payload), served, size);
        assert_in_range((size_t)(payload - memory) + served, served, size);
        assert_null(mms_malloc(&allocator, request));
        assert_null(mms_aligned_alloc(&allocator, 1 << 29, request));
        mms_free(&allocator, payload);
        assert_null(mms_check(&allocator));
    }
    munmap(memory, size);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(free_list_splits_and_merges_as_in_the_worked_example),
        cmocka_unit_test(headers_and_tables_follow_the_size_of_a_pointer),
        cmocka_unit_test(each_public_name_is_the_design_in_the_registry),
        cmocka_unit_test(the_largest_requests_do_not_wrap_in_a_buffer_of_two_gibibytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
