/* The symbols of an ELF file, read without loading it. */
#ifndef SIM_ELF_SYMBOLS_H
#define SIM_ELF_SYMBOLS_H

#include "sim/base/memory.h"

/* Any symbol that the file defines, static ones included. */
typedef struct {
    char *name;
    uint64_t address;
    uint64_t size;
    bool is_variable; /* an object that can be written */
    bool is_thread_local;
} Symbol;

typedef struct {
    Strings defined;   /* those that other files can use */
    Strings needed;    /* undefined, and not weak */
    Strings unbound;   /* the needed ones that no library with versions, as libc is, has supplied */
    Strings addressed; /* those whose address it needs, as against those that it only calls */
    VECTOR(Symbol) all;
    bool interpreted; /* a program that starts through the dynamic loader */
} Symbols;

/* Fails for anything but a 64-bit ELF file. */
bool symbols_read(const char *path, Symbols *symbols, Error *error);

/* Also takes a 32-bit one. */
bool symbols_read_any(const char *path, Symbols *symbols, Error *error);

void symbols_free(Symbols *symbols);

const Symbol *symbols_find(const Symbols *symbols, const char *name);

/* Returns the name that a symbol has in the source. For a C++ function it may be the name of a
 * parameter's class instead. The caller frees it. */
char *plain_name(const char *symbol);

/* Copies up to `size` bytes of a constant out of an object file. Returns how many it has. */
size_t read_constant(const char *path, const char *name, void *bytes, size_t size);

/* Returns what a file's .comment section says of the tools that built it, or NULL. The caller frees
 * it. */
char *read_compilers(const char *path);

#endif
