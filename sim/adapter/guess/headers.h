/* Makes up for a header that the compiler does not find. */
#ifndef SIM_ADAPTER_GUESS_HEADERS_H
#define SIM_ADAPTER_GUESS_HEADERS_H

#include "sim/adapter/build/compile.h"

/* Returns the header that the compiler's messages say is missing, or an empty span. */
Span missing_header(const char *messages);

/* Looks for the header in the whole of the project that holds the source. If it is there, the build
 * searches its folder from now on. */
bool find_header(Build *build, const char *source, const char *header);

/* Does that for each header that the source names in quotes. The compiler does not miss one such as
 * "malloc.h", since it takes the system's instead. Returns whether a folder was added. */
bool find_quoted_headers(Build *build, const char *source);

/* Returns whether the name is that of a header of settings, which each user is meant to write. */
bool is_settings_header(const char *header);

/* Writes an empty header of that name. Returns the flag with which the compiler finds it, which the
 * caller frees, or NULL. */
char *stand_in_for_header(Build *build, const char *header);

#endif
