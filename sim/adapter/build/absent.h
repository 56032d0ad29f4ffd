/* Code often names functions that are not at hand, such as a kernel's printing, and calls them only
 * when something has gone wrong. So a missing function stops a replay only if it is called. */
#ifndef SIM_ADAPTER_BUILD_ABSENT_H
#define SIM_ADAPTER_BUILD_ABSENT_H

#include "sim/adapter/build/assembly.h"

/* Says that the allocator uses symbols which nothing defines, and what to add. */
void describe_lack(const char *allocator, const Strings *symbols, Error *error);

/* Lists the symbols that the library needs and that nothing defines, in the assembly and in the
 * build. Words the error for them in `lacks`, and fails with it if any may be a variable. */
bool find_absent(Assembly *assembly, const Symbols *symbols, Error *lacks);

/* Returns the source of functions that stand in for the absent ones and end the replay, or NULL if
 * there are none. The caller frees it. */
char *absent_source(const Assembly *assembly);

#endif
