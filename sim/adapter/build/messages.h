/* Reads what the compiler has said. */
#ifndef SIM_ADAPTER_BUILD_MESSAGES_H
#define SIM_ADAPTER_BUILD_MESSAGES_H

#include "sim/adapter/build/compile.h"
#include "sim/base/span.h"

/* Returns the header that the messages say is missing, or an empty span. */
Span missing_header(const char *messages);

/* Sets the error for the build's messages, and returns false. `source` is the file that does not
 * compile, or NULL if the link failed. */
bool refuse_compiling(Build *build, const UserFile *source);

/* Returns the messages with only the first few warnings, and a count of the rest. All errors stay.
 * The caller frees the text. */
char *with_few_warnings(const char *messages);

#endif
