/* The user's source as it lies: the file or folder that -a names, and the files around it. */
#ifndef SIM_ADAPTER_GUESS_PROJECT_H
#define SIM_ADAPTER_GUESS_PROJECT_H

#include "sim/adapter/build/compile.h"

typedef struct {
    UserFile source;
    bool is_distant; /* only a search of the whole project has found it */
    bool is_test;    /* it is named as a test, a benchmark or a fuzz target */
    bool inspected;  /* an attempt has been made to compile it by itself */
    bool compiles;
    char *errors;     /* what the compiler said if it does not, or NULL */
    NamedTexts stubs; /* the missing headers for which it gets an empty file */
    Symbols symbols;  /* a view of those that the build keeps */
    bool chosen;      /* it is a part of the allocator */
} SourceFile;

/* The caller sets the first six members. */
typedef struct {
    const char *path;
    const NamedTexts *values; /* for parameters and macros, from after the path */
    const char *named;        /* the value of --functions, or NULL */
    bool wants_one;           /* several allocators cannot be run side by side */
    Adapter *adapter;         /* the one that is being guessed */
    Build *build;             /* of that adapter */

    VECTOR(SourceFile) files;
    bool has_main_file;   /* the first file is the one that the user means */
    bool reads_tests;     /* nothing else has an allocator, so tests are searched too */
    Signatures functions; /* of the files that have been inspected */
    Strings rivals;       /* if it was refused for holding several allocators, their files */
    char *summary;        /* what is called, in which files; NULL if no functions were guessed */
    const char *kit_name; /* of the course or the library that was recognized, or NULL */
    bool is_obvious;      /* the choice is as plain as in the lab, so it needs no mention */
} Project;

void project_free(Project *project);

/* Records the build's error as a reason to doubt the adapter, which is then shown and not built. */
void project_doubt(Project *project);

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

/* Returns whether the file failed to compile, and is no program of its own. */
bool is_broken_part(const SourceFile *file);

#endif
