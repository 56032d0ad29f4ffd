/* An Adapter says everything about a user's allocator: its files and flags, how each function is
 * called, and where its memory comes from.
 *
 *     user's source --guess/--> Adapter --build/--> a library that a worker loads
 *                                  ^
 *     adapter file ----json.c------'
 *
 * docs/adapters.md describes each member. All zeros is an empty one, and it owns its strings. */
#ifndef SIM_ADAPTER_ADAPTER_H
#define SIM_ADAPTER_ADAPTER_H

#include "sim/base/memory.h"
#include "sim/wire/job.h"

/* A part is a job that one of the user's functions does. These follow those of Function. */
enum {
    PART_CONSTRUCTOR = FUNCTIONS,
    PART_MAKE_HANDLE, /* it comes before an init function that takes the handle */
    PART_ADD_REGION,
    PARTS
};

typedef enum { INTERFACE_FUNCTIONS, INTERFACE_DESIGN, INTERFACE_SYSTEM, INTERFACES } Interface;

enum { FROM_SBRK, FROM_BUFFER, FROM_ARRAYS, FROM_MMAP, FROM_MALLOC, MEMORY_SOURCES };
enum { SYMBOL_START, SYMBOL_END, SYMBOL_SIZE, HEAP_SYMBOLS };

/* This character marks what a guess was unsure of. An adapter that has it is never built. */
#define DOUBT_MARK '?'

typedef struct {
    char *name;
    char *text;
} NamedText;

typedef VECTOR(NamedText) NamedTexts;

typedef struct {
    char *path;
    bool is_cxx;
    char *flags; /* for this file alone, or NULL */
} UserFile;

typedef VECTOR(UserFile) UserFiles;

/* A string is NULL where the adapter says nothing. */
typedef struct {
    Interface interface;
    UserFiles sources;
    char *library; /* a shared library that is used as it is, in place of sources */
    Strings include_folders;
    char *flags;
    NamedTexts macros; /* they replace the definitions in the sources */
    NamedTexts stub_headers;
    char *code;         /* one more source file, in C */
    char *calls[PARTS]; /* such as "pool_alloc(handle, size)" */
    bool memory[MEMORY_SOURCES];
    char *heap_symbols[HEAP_SYMBOLS]; /* a linker script would define them */
    uint64_t align;                   /* what the code promises, or 0 for the usual */
    uint64_t most_bytes;              /* the largest buffer that it can manage, or 0 for any */
    char *config;                     /* the path of a course's config.h */
    char *course;
    Strings doubts; /* why each mark is there */
} Adapter;

/* These are the names that the JSON form has. */
extern const char *const part_names[PARTS];

void adapter_free(Adapter *adapter);

/* Adds copies of the name and the text, or replaces the text of that name. */
void named_texts_set(NamedTexts *texts, const char *name, const char *text);
const char *named_texts_get(const NamedTexts *texts, const char *name);
void named_texts_free(NamedTexts *texts);

/* Appends words to a string that may be NULL, with a blank between them. */
void append_words(char **text, const char *words);

/* Returns whether a stub header of that name would lie inside the folder that is made for it. */
bool is_stub_name(const char *name);

bool is_header(const char *path);
bool is_cxx_file(const char *path);

static inline bool starts_allocator(size_t part)
{
    return part == FUNCTION_INIT || part >= PART_CONSTRUCTOR;
}

static inline bool returns_block(size_t part)
{
    return part != FUNCTION_FREE && part != FUNCTION_CHECK && !starts_allocator(part);
}

#endif
