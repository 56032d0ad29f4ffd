#include "sim/adapter/guess/kits.h"

#include "sim/base/span.h"

#define SOURCE(...) #__VA_ARGS__

/* Each `functions` is compiled after the lab's memlib.h and <sys/mman.h>. PAGE_SZ has the value
 * that the solution sees. */
/* clang-format off */
static const Kit kits[] = {
    {"Penn State's lab", "mm_sbrk|mm_heap_lo|mm_heap_hi|mm_heapsize|mm_memcpy|mm_memset",
     .is_course = true, .uses_break = true, .functions = SOURCE(
        void *mm_sbrk(intptr_t bytes) { return mem_sbrk(bytes); }
        void *mm_heap_lo(void) { return mem_heap_lo(); }
        void *mm_heap_hi(void) { return mem_heap_hi(); }
        size_t mm_heapsize(void) { return mem_heapsize(); }
        size_t mm_pagesize(void) { return mem_pagesize(); }
        void *mm_memcpy(void *to, const void *from, size_t n) { return mem_memcpy(to, from, n); }
        void *mm_memset(void *to, int value, size_t n) { return mem_memset(to, value, n); })},
    {"Stanford's CS107", "myinit mymalloc validate_heap", .is_course = true, .align = 8},
    {"MIT's 6.172", "my_init my_malloc my_check mem_sbrk", .is_course = true, .align = 8},
    {"Utah's lab", "mem_map", .is_course = true, .functions = SOURCE(
        void *mem_map(size_t bytes)
        {
            void *pages = mmap(0, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
            return pages == MAP_FAILED ? 0 : pages;
        }
        void mem_unmap(void *pages, size_t bytes) { munmap(pages, bytes); })},
    {"Stony Brook's CSE 320", "sf_mem_grow", .is_course = true, .uses_break = true, .align = 8,
     .functions = SOURCE(
        void *sf_mem_grow(void) { void *page = mem_sbrk(PAGE_SZ); return page == (void *)-1 ? 0 : page; }
        void *sf_mem_start(void) { return mem_heap_lo(); }
        void *sf_mem_end(void) { return (char *)mem_heap_hi() + 1; }
        static uint64_t mmsim_magic = 0x5d1c3a7e96b24f08;
        uint64_t sf_magic(void) { return mmsim_magic; }
        void sf_set_magic(uint64_t value) { mmsim_magic = value; }
        void sf_show_heap(void) {}
        void sf_show_block(void *block) {}
        void sf_show_blocks(void) {}
        void sf_show_free_list(int index) {}
        void sf_show_free_lists(void) {}
        void sf_show_quick_list(int index) {}
        void sf_show_quick_lists(void) {})},
    {"Rutgers's mymalloc", "mymalloc myfree", .takes_file = true, .is_course = true, .align = 8},
    {"Wisconsin's CS 354", "init_heap alloc free_block", .is_course = true, .align = 8},
    {"Wisconsin's CS 354", "init_heap balloc bfree", .is_course = true, .align = 8},
    {"TLSF", "tlsf_create_with_pool", .align = ALIGN_OF_POINTER},
    {"umm_malloc", "umm_init_heap", .align = 4, .most_bytes = "32768 * sizeof(umm_block)"},
    {"newlib's conventions", "_sbrk", .uses_break = true, .functions = SOURCE(
        void *_sbrk(intptr_t bytes) { return sbrk(bytes); })},
};
/* clang-format on */

static bool has_one_of(const Strings *symbols, const Strings *excluded, Span choices)
{
    char *copy = must_format("%.*s", (int)span_length(choices), choices.at);
    bool found = false;
    for (char *rest = copy, *sign; (sign = strsep(&rest, "|"));)
        found |= strings_contain(symbols, sign) && !strings_contain(excluded, sign);
    free(copy);
    return found;
}

/* Code that has its own function of a driver's name does not rely on that driver. */
const Kit *find_kit(const Strings *symbols, const Strings *own, bool takes_file)
{
    static const Strings none;
    for (const Kit *kit = kits; kit < kits + COUNT_OF(kits); kit++) {
        bool fits = takes_file || !kit->takes_file;
        for (Span rest = span_of(kit->signs); fits && !span_empty(rest);) {
            fits = has_one_of(symbols, kit->functions ? own : &none, take_word(&rest));
        }
        if (fits)
            return kit;
    }
    return NULL;
}
