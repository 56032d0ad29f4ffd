/* Finds functions in the loaded libraries by reading their symbol tables in memory.
 *
 * dlsym cannot do this job. It does not see a library that was opened with RTLD_LOCAL, it cannot
 * skip one, it allocates when it fails, and it frees the text that dlerror gave the program. */
#include "sim/preload/loaded.h"

#include "sim/base/memory.h"
#include "sim/preload/preload.h"

#include <dlfcn.h>
#include <string.h>

/* A GNU hash table is a header, a Bloom filter, the buckets, and a word for each symbol that it
 * lists. A bucket holds the index of its first symbol, and its last one's word has the low bit set.
 */
typedef struct {
    uint32_t bucket_count;
    uint32_t first_listed;
    const uint32_t *buckets;
    const uint32_t *words;
} GnuHash;

typedef struct {
    const char *name;
    bool skips_allocators;
    bool passed_self;
    size_t visited;
    AnyFunction *found;
    const char *path;    /* of the library that has it */
    bool in_cxx_runtime; /* that library is libstdc++ or libc++ */
} Search;

static size_t loaded_at_start;

Library read_library(const struct dl_phdr_info *info)
{
    Library library = {.base = info->dlpi_addr, .start = UINTPTR_MAX};
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        const uintptr_t start = library.base + segment->p_vaddr;
        if (segment->p_type == PT_DYNAMIC)
            library.dynamic = (const void *)start;
        if (segment->p_type == PT_LOAD) {
            library.start = MIN(library.start, start);
            library.end = MAX(library.end, start + segment->p_memsz);
        }
    }
    for (const ElfW(Dyn) *entry = library.dynamic; entry && entry->d_tag != DT_NULL; entry++) {
        /* The loader turns these offsets into addresses, unless the section is read-only. */
        const uintptr_t value = entry->d_un.d_ptr;
        const void *table = (const void *)(value < library.base ? library.base + value : value);
        if (entry->d_tag == DT_SYMTAB)
            library.symbols = table;
        else if (entry->d_tag == DT_STRTAB)
            library.names = table;
        else if (entry->d_tag == DT_GNU_HASH)
            library.gnu_hash = table;
        else if (entry->d_tag == DT_HASH)
            library.sysv_hash = table;
        else if (entry->d_tag == DT_RELA || entry->d_tag == DT_JMPREL)
            library.relocations[entry->d_tag == DT_JMPREL].items = table;
        else if (entry->d_tag == DT_RELASZ || entry->d_tag == DT_PLTRELSZ)
            library.relocations[entry->d_tag == DT_PLTRELSZ].count = value / sizeof(ElfW(Rela));
    }
    return library;
}

static bool is_definition_of(const Library *library, uint32_t index, const char *name)
{
    const ElfW(Sym) *symbol = &library->symbols[index];
    return symbol->st_shndx != SHN_UNDEF && strcmp(library->names + symbol->st_name, name) == 0;
}

static GnuHash read_gnu_hash(const uint32_t *header)
{
    const uint32_t *buckets = header + 4 + header[2] * sizeof(uintptr_t) / sizeof(uint32_t);
    return (GnuHash){header[0], header[1], buckets, buckets + header[0]};
}

static bool ends_bucket(const GnuHash *table, uint32_t index)
{
    return table->words[index - table->first_listed] & 1;
}

static uint32_t index_by_gnu_hash(const Library *library, const char *name)
{
    const GnuHash table = read_gnu_hash(library->gnu_hash);
    uint32_t hash = 5381;
    for (const char *at = name; *at; at++)
        hash = hash * 33 + (uint8_t)*at;
    uint32_t index = table.bucket_count ? table.buckets[hash % table.bucket_count] : 0;
    while (index != 0 && !is_definition_of(library, index, name))
        index = ends_bucket(&table, index) ? 0 : index + 1;
    return index;
}

uint32_t end_of_definitions(const Library *library)
{
    if (!library->symbols || !library->names)
        return 0;
    if (!library->gnu_hash)
        return library->sysv_hash ? library->sysv_hash[1] : 0;
    const GnuHash table = read_gnu_hash(library->gnu_hash);
    uint32_t last = 0;
    for (uint32_t i = 0; i < table.bucket_count; i++)
        last = MAX(last, table.buckets[i]);
    while (last != 0 && !ends_bucket(&table, last))
        last++;
    return last + 1;
}

uint32_t index_of(const Library *library, const char *name)
{
    if (!library->symbols || !library->names)
        return 0;
    if (library->gnu_hash)
        return index_by_gnu_hash(library, name);
    const uint32_t count = end_of_definitions(library);
    for (uint32_t index = 1; index < count; index++) {
        if (is_definition_of(library, index, name))
            return index;
    }
    return 0;
}

/* The library comes with the address for its start, and is filled in when it is found. */
static int match_address(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    Library *wanted = context;
    const Library library = read_library(info);
    const bool holds = library.start <= wanted->start && wanted->start < library.end;
    if (holds)
        *wanted = library;
    return holds;
}

Library library_holding(uintptr_t address)
{
    Library library = {.start = address};
    return dl_iterate_phdr(match_address, &library) ? library : (Library){0};
}

static AnyFunction *function_in(const Library *library, const char *name)
{
    const uint32_t index = index_of(library, name);
    if (index == 0 || !library->symbols)
        return NULL;
    const ElfW(Sym) *symbol = &library->symbols[index];
    const uintptr_t address = library->base + symbol->st_value;
    if (ELF64_ST_TYPE(symbol->st_info) == STT_GNU_IFUNC)
        return ((AnyFunction * (*)(void)) address)();
    return (AnyFunction *)address;
}

static int search_library(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    Search *search = context;
    const Library library = read_library(info);
    search->visited++;
    if (!search->passed_self) {
        search->passed_self = library.dynamic == _DYNAMIC;
        return 0;
    }
    search->found = function_in(&library, search->name);
    if (search->found && search->skips_allocators && index_of(&library, "malloc"))
        search->found = NULL;
    if (!search->found)
        return 0;
    search->path = info->dlpi_name;
    search->in_cxx_runtime =
        index_of(&library, "__cxa_throw") || index_of(&library, "_ZSt17__throw_bad_allocv");
    return 1;
}

/* The executable has no name here. mmsim reads that file itself, and learns more from it. */
static int survey_library(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    bool *passed_self = context;
    loaded_at_start++;
    if (!*passed_self) {
        const Library library = read_library(info);
        *passed_self = library.dynamic == _DYNAMIC;
        if (!*passed_self && *info->dlpi_name && index_of(&library, "malloc"))
            post_notice(NOTICE_MALLOC_AHEAD, info->dlpi_name);
    }
    return 0;
}

/* Counts the libraries, and reports any whose malloc comes before ours. */
__attribute__((constructor)) static void survey_libraries(void)
{
    bool passed_self = false;
    dl_iterate_phdr(survey_library, &passed_self);
}

/* Callers keep the address, so dlclose must not unload its library. That can only happen to one
 * that the program opened itself, and never to libstdc++. */
static void run_search(Search *search)
{
    dl_iterate_phdr(search_library, search);
    if (search->found && loaded_at_start > 0 && search->visited > loaded_at_start &&
        !strstr(search->path, "libstdc++"))
        dlopen(search->path, RTLD_LAZY | RTLD_NOLOAD);
}

AnyFunction *find_next(const char *name)
{
    Search search = {.name = name};
    run_search(&search);
    return search.found;
}

AnyFunction *find_next_operator(const char *name)
{
    Search search = {.name = name, .skips_allocators = true};
    run_search(&search);
    if (search.found && !search.in_cxx_runtime)
        post_notice(NOTICE_OWN_OPERATORS, search.path);
    return search.found;
}
