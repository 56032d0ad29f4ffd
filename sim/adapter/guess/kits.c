#include "sim/adapter/guess/kits.h"

#include "sim/base/text.h"
#include "sim/io/csource.h"

#define MEMLIB                                                                                     \
    "#include <stddef.h>\n#include <stdint.h>\nvoid *mem_sbrk(intptr_t), *mem_heap_lo(void), "     \
    "*mem_heap_hi(void);\n"

/* A function may use PAGE_SZ, which gets the value that the solution sees. */
/* clang-format off */
static const Kit kits[] = {
    {"Penn State's lab", "mm_sbrk|mm_heap_lo|mm_heap_hi|mm_heapsize|mm_memcpy|mm_memset",
     .is_course = true, .memory[FROM_SBRK] = true,
     .declarations = MEMLIB "#include <string.h>\nsize_t mem_heapsize(void), mem_pagesize(void);\n",
     .functions = {
        "void *mm_sbrk(intptr_t bytes) { return mem_sbrk(bytes); }",
        "void *mm_heap_lo(void) { return mem_heap_lo(); }",
        "void *mm_heap_hi(void) { return mem_heap_hi(); }",
        "size_t mm_heapsize(void) { return mem_heapsize(); }",
        "size_t mm_pagesize(void) { return mem_pagesize(); }",
        "void *mm_memcpy(void *to, const void *from, size_t n) { return memmove(to, from, n); }",
        "void *mm_memset(void *to, int value, size_t n) { return memset(to, value, n); }"}},
    {"Stanford's CS107", "myinit mymalloc validate_heap", .is_course = true, .align = 8},
    {"MIT's 6.172", "my_init my_malloc my_check mem_sbrk", .is_course = true, .align = 8},
    {"Utah's lab", "mem_map", .is_course = true, .memory[FROM_MMAP] = true,
     .declarations = "#include <sys/mman.h>\n"
        "#define MAP(n) mmap(0, n, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)\n",
     .functions = {
        "void *mem_map(size_t n) { void *pages = MAP(n); return pages == MAP_FAILED ? 0 : pages; }",
        "void mem_unmap(void *pages, size_t n) { munmap(pages, n); }"}},
    {"Stony Brook's CSE 320", "sf_mem_grow", .is_course = true, .align = 8, .memory[FROM_SBRK] = true,
     .declarations = MEMLIB "static uint64_t magic = 0x5d1c3a7e96b24f08;\n",
     .functions = {
        "void *sf_mem_grow(void) { void *page = mem_sbrk(PAGE_SZ); return page == (void *)-1 ? 0 : page; }",
        "void *sf_mem_start(void) { return mem_heap_lo(); }",
        "void *sf_mem_end(void) { return (char *)mem_heap_hi() + 1; }",
        "uint64_t sf_magic(void) { return magic; }",
        "void sf_set_magic(uint64_t value) { magic = value; }",
        "void sf_show_heap(void) {}",
        "void sf_show_block(void *block) {}",
        "void sf_show_blocks(void) {}",
        "void sf_show_free_list(int index) {}",
        "void sf_show_free_lists(void) {}",
        "void sf_show_quick_list(int index) {}",
        "void sf_show_quick_lists(void) {}"}},
    {"Rutgers's mymalloc", "mymalloc myfree", .takes_file = true, .is_course = true, .align = 8},
    {"Wisconsin's CS 354", "init_heap alloc free_block", .is_course = true, .align = 8},
    {"Wisconsin's CS 354", "init_heap balloc bfree", .is_course = true, .align = 8},
    {"TLSF", "tlsf_create_with_pool", .align = ALIGN_OF_POINTER},
    {"umm_malloc", "umm_init_heap", .align = 4, .most_bytes = "32768 * sizeof(umm_block)"},
    {"newlib's conventions", "_sbrk", .memory[FROM_SBRK] = true,
     .declarations = "#include <stdint.h>\n#include <unistd.h>\n",
     .functions = {"void *_sbrk(intptr_t bytes) { return sbrk(bytes); }"}},
};

/* The 42 schools' libft is mostly a submodule, which a download leaves out. These of its functions
 * are the C library's under another name. */
const Kit libft = {"libft", .declarations = "#include <string.h>\n", .functions = {
    "void *ft_memcpy(void *a, void *b, size_t n) { return memmove(a, b, n); }",
    "void *ft_memmove(void *a, void *b, size_t n) { return memmove(a, b, n); }",
    "void *ft_memset(void *a, int c, size_t n) { return memset(a, c, n); }",
    "void ft_bzero(void *a, size_t n) { memset(a, 0, n); }",
    "size_t ft_strlen(char *a) { return strlen(a); }",
    "int ft_strcmp(char *a, char *b) { return strcmp(a, b); }",
    "int ft_strncmp(char *a, char *b, size_t n) { return strncmp(a, b, n); }"}};
/* clang-format on */

const char *kit_function(const Kit *kit, const char *symbol)
{
    for (const char *const *line = kit ? kit->functions : NULL; line && *line; line++) {
        const char *name = csource_find(*line, *line, symbol);
        if (name && name + strlen(symbol) == strchr(*line, '('))
            return *line;
    }
    return NULL;
}

static bool has_one_of(const Strings *symbols, const Strings *excluded, Span choices)
{
    char *copy = span_copy(choices);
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
            fits = has_one_of(symbols, *kit->functions ? own : &none, take_word(&rest));
        }
        if (fits)
            return kit;
    }
    return NULL;
}
