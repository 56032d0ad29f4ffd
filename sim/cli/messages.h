/* What mmsim says on standard error, and the statuses that it exits with. */
#ifndef SIM_CLI_MESSAGES_H
#define SIM_CLI_MESSAGES_H

#include "sim/base/memory.h"

/* EXIT_FAILED is for an allocator's failure or a regression, and EXIT_ERROR for wrong usage or a
 * file that cannot be read or written. */
enum { EXIT_OK = 0, EXIT_FAILED = 1, EXIT_ERROR = 2 };

/* Prints a line on standard error, with control characters spelled out. */
PRINTF_LIKE(1) void say(const char *format, ...);
void say_lines(const char *text); /* which may be NULL */
void warn_all(const Strings *warnings);
void warn_once(const char *warning);

/* Prints the error's message and returns EXIT_ERROR. */
int show_error(const Error *error);

#endif
