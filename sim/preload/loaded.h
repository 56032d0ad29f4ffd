/* The libraries that are loaded into this process, read from their symbol tables in memory. */
#ifndef SIM_PRELOAD_LOADED_H
#define SIM_PRELOAD_LOADED_H

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const ElfW(Rela) * items;
    size_t count;
} Relocations;

typedef struct {
    uintptr_t base;
    uintptr_t start, end; /* of all its segments */
    const ElfW(Dyn) * dynamic;
    const ElfW(Sym) * symbols;
    const char *names;
    const uint32_t *gnu_hash;
    const uint32_t *sysv_hash;
    Relocations relocations[2]; /* for data, and for calls */
} Library;

Library read_library(const struct dl_phdr_info *info);

/* Returns the index of the symbol that defines `name`, or 0. */
uint32_t index_of(const Library *library, const char *name);

/* Returns an index that is past every symbol which the library defines. */
uint32_t end_of_definitions(const Library *library);

/* Returns the library that holds the address. It is all zeros if there is none. */
Library library_holding(uintptr_t address);

#endif
