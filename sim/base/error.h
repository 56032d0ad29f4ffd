/* sim/base holds the helpers that every other folder may use: errors, memory, text, hashing and
 * child processes. It uses only libc and the clock of sim/wire.
 *
 * An error is passed up to the caller as a value, and only the command line prints it. */
#ifndef SIM_BASE_ERROR_H
#define SIM_BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

typedef struct {
    char message[2048];
} Error;

PRINTF_LIKE(2) void error_set(Error *error, const char *format, ...);

/* Sets the message and evaluates to false, so that a function can `return FAIL(error, ...)`. */
#define FAIL(error, ...) (error_set(error, __VA_ARGS__), false)

#endif
