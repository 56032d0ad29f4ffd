/* Compiles and links the user's code, in the scratch folder. */
#ifndef SIM_ADAPTER_BUILD_COMPILE_H
#define SIM_ADAPTER_BUILD_COMPILE_H

#include "sim/base/span.h"
#include "sim/subject/subject.h"

typedef struct {
    const BuildOptions *options;
    Strings folders;     /* where the code's own headers may lie */
    char *messages;      /* what the compiler has said since they were last cleared, or NULL */
    bool lacks_compiler; /* the last command could not be found */
    Error *error;        /* it is set, and `broken` too, if a scratch file cannot be made */
    bool broken;
} Build;

void build_free(Build *build);
void build_clear_messages(Build *build);

const char *lab_memlib_text(void);

bool is_header(const char *path);
bool is_cxx_file(const char *path);

/* Writes a scratch file whose name has this ending, and returns its path. These three functions
 * return NULL on failure, and the caller frees what they return. */
char *build_write(Build *build, const char *ending, const char *text);

/* `included` is a file to read before the source, or NULL. */
char *build_object(Build *build, const char *source, bool is_cxx, const char *included,
                   const char *flags);

/* `inputs` holds objects and flags for the linker. */
char *build_library(Build *build, const Strings *inputs, bool is_cxx);

#endif
