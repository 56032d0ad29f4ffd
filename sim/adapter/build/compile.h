/* Runs the compiler and the linker for an adapter, in the scratch folder. */
#ifndef SIM_ADAPTER_BUILD_COMPILE_H
#define SIM_ADAPTER_BUILD_COMPILE_H

#include "sim/adapter/adapter.h"
#include "sim/adapter/build/toolchain.h"
#include "sim/elf/signatures.h"
#include "sim/elf/symbols.h"

/* What a source file or a library defines and needs. */
typedef struct {
    char *key; /* the path, the language and the flags */
    Symbols symbols;
    Signatures functions;
} Inspection;

/* All work on one adapter. The caller sets the first four members. */
typedef struct {
    const Adapter *adapter;
    Target target;
    const char *name; /* of the allocator, for messages */
    Error *error;     /* every function that fails sets it, unless it says otherwise */

    MemoryRule memory_rule; /* the caller may set this too */
    char *messages;         /* what the compiler has said since they were last cleared, or NULL */
    Strings notes;          /* lines for the user */
    Strings lacking;        /* the symbols that the code uses and nothing defines */
    bool lacks_compiler;    /* the last command could not be found */
    bool broken;            /* a scratch file could not be made, and the error says why */
    bool may_need_32_bits;  /* it failed for a reason that the width of pointers can cause */
    int link_style;         /* the way in which link.c last linked it */
    VECTOR(Inspection *) inspections;
} Build;

#define NOTE(build, ...) PUSH((build)->notes, must_format(__VA_ARGS__))

void build_free(Build *build);
void build_clear_messages(Build *build);

static inline size_t pointer_size(const Build *build)
{
    return build->target == TARGET_NATIVE ? sizeof(void *) : 4;
}

/* Returns whether the adapter's flags link libraries whose symbols we do not know. */
bool links_libraries(const Adapter *adapter);

/* Writes a scratch file whose name has this ending, and returns its path. These three functions
 * return NULL on failure, and the caller frees what they return. If the compiler fails, they leave
 * its messages and set no error. */
char *build_write(Build *build, const char *ending, const char *text);

/* `included` is a file to read before the source, or NULL. */
char *build_object(Build *build, const UserFile *source, const char *included, const char *flags);

/* `inputs` holds objects and flags for the linker. */
char *build_library(Build *build, const Strings *inputs, bool is_cxx);

#endif
