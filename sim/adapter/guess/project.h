/* The user's source as it lies: the file or folder that -a names, and the files around it. */
#ifndef SIM_ADAPTER_GUESS_PROJECT_H
#define SIM_ADAPTER_GUESS_PROJECT_H

#include "sim/adapter/build/compile.h"
#include "sim/elf/signatures.h"
#include "sim/elf/symbols.h"

typedef struct {
    char *path;
    bool is_cxx;
    bool is_distant;       /* only a search of the whole project has found it */
    bool inspected;        /* an attempt has been made to compile it by itself */
    char *flags;           /* those with which that worked, or NULL */
    char *errors;          /* what the compiler said if it did not work, or NULL */
    Strings empty_headers; /* the missing ones for which those flags supply an empty file */
    Symbols symbols;
    bool chosen; /* it is a part of the allocator */
} SourceFile;

typedef struct {
    char *path; /* what -a names, without values for parameters */
    Build build;
    VECTOR(SourceFile) files;
    bool has_main_file;    /* the first file is the one that the user means */
    Signatures functions;  /* of the files that have been inspected */
    bool may_need_32_bits; /* it was refused for a reason that the width of pointers can cause */
    Strings rivals;        /* if it was refused for holding several allocators, their files */
    int link_style;        /* the way in which link.c last linked it */
} Project;

void project_free(Project *project);

/* Compiles a file by itself to learn its symbols and functions. Returns whether it compiles. */
bool project_inspect(Project *project, size_t index);

/* Inspects every file or, in a large project, those that are named like a part of an allocator. */
void project_inspect_all(Project *project);

/* Returns a file of the named folder that does not compile and is named like an allocator, or NULL.
 */
const SourceFile *broken_allocator_file(const Project *project);

/* Returns whether the file defines a malloc that can only return NULL. */
bool has_stub_malloc(const SourceFile *file);

/* Returns whether the identifier stands in the file's own text. */
bool file_mentions(const SourceFile *file, const char *identifier);

#endif
