/* The machines that an allocator can be built for, and the compilers that do it. */
#ifndef SIM_ADAPTER_BUILD_TOOLCHAIN_H
#define SIM_ADAPTER_BUILD_TOOLCHAIN_H

#include "sim/base/memory.h"

typedef enum { TARGET_NATIVE, TARGET_I386, TARGET_ARM, TARGETS } Target;

const char *target_name(Target target);

/* Starts a command line with the target's compiler for C or for C++. */
Strings compiler_command(Target target, bool is_cxx);

/* Returns whether that compiler takes the flags. Its name does not tell, since
 * `cc` may be any compiler, and CC may start with a wrapper such as ccache. */
bool compiler_accepts(Target target, bool is_cxx, const char *flags);

/* Appends the words of `text`. A word that starts with a quote runs to the next one. */
void add_words(Strings *words, const char *text);

/* Writes a file under the scratch folder, and makes the folders above it. */
bool write_scratch_file(const char *name, const char *text, Error *error);

/* Runs a command in `folder`, or here for NULL, frees it, and returns its exit status. What it
 * prints is appended to `*messages`, which starts as NULL and which the caller frees. */
int run_tool(Strings *command, const char *folder, char **messages);

#endif
