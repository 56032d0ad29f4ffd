#include "sim/adapter/build/wrappers.h"

#include "sim/io/output.h"

#include <string.h>

static const char *const mappers[] = {"mmap", "mmap64", "munmap", "mremap"};
static const char *const allocators[] = {"malloc",        "calloc",         "realloc", "free",
                                         "aligned_alloc", "posix_memalign", "memalign"};

#define NEW "void *__wrap_%s(size n) { return __wrap_malloc(n); }\n"
#define ALIGNED_NEW "void *__wrap_%s(size n, size align) { return __wrap_memalign(align, n); }\n"
#define DELETE "void __wrap_%s(void *block) { __wrap_free(block); }\n"

/* In these symbols, # stands for the letter of size_t. */
static const struct {
    const char *symbol;
    const char *definition;
} operators[] = {
    {"_Znw#", NEW},
    {"_Zna#", NEW},
    {"_Znw#RKSt9nothrow_t", NEW},
    {"_Zna#RKSt9nothrow_t", NEW},
    {"_Znw#St11align_val_t", ALIGNED_NEW},
    {"_Zna#St11align_val_t", ALIGNED_NEW},
    {"_ZdlPv", DELETE},
    {"_ZdaPv", DELETE},
    {"_ZdlPv#", DELETE},
    {"_ZdaPv#", DELETE},
    {"_ZdlPvSt11align_val_t", DELETE},
    {"_ZdaPvSt11align_val_t", DELETE},
    {"_ZdlPv#St11align_val_t", DELETE},
    {"_ZdaPv#St11align_val_t", DELETE},
};

/* Returns false if the code has its own function of that name, which is then left alone. */
static bool wrap(const Selection *selection, const char *symbol, Strings *flags)
{
    if (selection_defines(selection, symbol))
        return false;
    PUSH(*flags, must_format("-Wl,--wrap=%s", symbol));
    return true;
}

static char *wrap_operators(const Selection *selection, size_t pointer_size, Strings *flags)
{
    TextStream text;
    FILE *out = text_open(&text);
    fputs("typedef __SIZE_TYPE__ size;\n"
          "void *__wrap_malloc(size), *__wrap_memalign(size, size), __wrap_free(void *);\n",
          out);
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        char *symbol = must_copy(operators[i].symbol);
        char *letter = strchr(symbol, '#');
        if (letter)
            *letter = pointer_size == 8 ? 'm' : 'j';
        if (wrap(selection, symbol, flags))
            fprintf(out, operators[i].definition, symbol);
        free(symbol);
    }
    return text_close(&text);
}

char *add_wrappers(const Selection *selection, bool is_cxx, size_t pointer_size, Strings *flags)
{
    wrap(selection, "pthread_key_create", flags);
    wrap(selection, "pthread_key_delete", flags);
    /* In the lab, only what comes from mem_sbrk is the heap. */
    for (size_t i = 0; !selection_needs(selection, "mem_sbrk") && i < COUNT_OF(mappers); i++)
        wrap(selection, mappers[i], flags);
    /* Code that has the break for a heap may use malloc for other things. */
    if (uses_break(selection) || selection_defines(selection, "malloc") ||
        selection_defines(selection, "free"))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(allocators); i++)
        wrap(selection, allocators[i], flags);
    return is_cxx ? wrap_operators(selection, pointer_size, flags) : NULL;
}
