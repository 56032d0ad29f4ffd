#include "sim/adapter/build/wrappers.h"

#include "sim/base/span.h"
#include "sim/io/output.h"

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
static bool wrap(const Assembly *assembly, const char *symbol, Strings *flags)
{
    if (assembly_defines(assembly, symbol))
        return false;
    PUSH(*flags, must_format("-Wl,--wrap=%s", symbol));
    return true;
}

static char *wrap_operators(const Assembly *assembly, Strings *flags)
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
            *letter = pointer_size(assembly->build) == 8 ? 'm' : 'j';
        if (wrap(assembly, symbol, flags))
            fprintf(out, operators[i].definition, symbol);
        free(symbol);
    }
    return text_close(&text);
}

static void wrap_all(const Assembly *assembly, const char *symbols, Strings *flags)
{
    Strings names = {0};
    add_words(&names, symbols);
    for (size_t i = 0; i < names.count; i++)
        wrap(assembly, names.items[i], flags);
    strings_free(&names);
}

char *add_wrappers(const Assembly *assembly, bool is_cxx, Strings *flags)
{
    const bool *memory = assembly->build->adapter->memory;
    const MemoryRule rule = assembly->build->memory_rule;
    const bool sees_mmap = memory[FROM_MMAP] || rule == ALLOWS_ONLY_MEM_SBRK;
    const bool sees_malloc = memory[FROM_MALLOC] || rule != ALLOWS_ANY_MEMORY;
    wrap_all(assembly, "pthread_key_create pthread_key_delete", flags);
    wrap_all(assembly, sees_mmap ? MAPPING_FUNCTIONS : "", flags);
    wrap_all(assembly, sees_malloc ? MALLOC_FUNCTIONS : "", flags);
    return sees_malloc && is_cxx ? wrap_operators(assembly, flags) : NULL;
}
