/* Makes up for a header that the compiler does not find. */
#ifndef SIM_ADAPTER_GUESS_HEADERS_H
#define SIM_ADAPTER_GUESS_HEADERS_H

#include "sim/adapter/adapter.h"

/* Looks for the header in the whole of the project that holds the source. If it is there, the
 * adapter gets its folder. */
bool find_header(Adapter *adapter, const char *source, const char *header);

/* Does that for each header that the source names in quotes. The compiler does not miss one such as
 * "malloc.h", since it takes the system's instead. Returns whether a folder was added. */
bool find_quoted_headers(Adapter *adapter, const char *source);

/* Returns whether the name is that of a header of settings, which each user is meant to write. */
bool is_settings_header(const char *header);

/* Adds an empty header of that name. Returns false if the name is no place for one, or has one. */
bool add_empty_header(NamedTexts *stubs, const char *header);

#endif
