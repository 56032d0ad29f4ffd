/* The simulator's own memory. Running out of it is the one error that does not travel up: it ends
 * the program with a message and status 2, and unfinished files are removed on the way out. */
#ifndef SIM_BASE_MEMORY_H
#define SIM_BASE_MEMORY_H

#include "sim/base/error.h"

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/param.h> /* MIN and MAX */

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

_Noreturn void out_of_memory(void);

/* These end the program if memory runs out. must_alloc zeroes what it returns. */
__attribute__((returns_nonnull)) void *must_alloc(size_t count, size_t size);
__attribute__((returns_nonnull)) void *must_realloc(void *old, size_t count, size_t size);
__attribute__((returns_nonnull)) char *must_copy(const char *text);
__attribute__((returns_nonnull)) PRINTF_LIKE(1) char *must_format(const char *format, ...);

/* A growable array; all zeros is an empty one. */
#define VECTOR(Type)                                                                               \
    struct {                                                                                       \
        Type *items; /* NOLINT(bugprone-macro-parentheses) */                                      \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

/* An empty vector has NULL for its items, and C does not let even 0 be added to NULL. */
#define END_OF(vector) ((vector).count ? (vector).items + (vector).count : (vector).items)

#define RESERVE(vector, needed)                                                                    \
    ((needed) > (vector).capacity                                                                  \
         ? (void)((vector).capacity = (needed) + (needed) / 2 + 8,                                 \
                  (vector).items =                                                                 \
                      must_realloc((vector).items, (vector).capacity, sizeof *(vector).items))     \
         : (void)0)

#define PUSH(vector, ...)                                                                          \
    do {                                                                                           \
        RESERVE(vector, (vector).count + 1);                                                       \
        (vector).items[(vector).count] = __VA_ARGS__;                                              \
        (vector).count++;                                                                          \
    } while (0)

/* Strings that the list owns. */
typedef VECTOR(char *) Strings;

void strings_free(Strings *strings);
bool strings_contain(const Strings *strings, const char *text);

#endif
