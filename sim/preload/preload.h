/* sim/preload holds the libraries that `record` and `exec` preload into a program.
 *
 * exec.c and sim/record/recorder each define malloc and its closest kin. The files below go into
 * both libraries. Each leads some other way of allocating to those functions or reports that it
 * cannot:
 *
 *   derived.c    C functions that are written in terms of malloc
 *   operators.c  C++'s new and delete
 *   vendor*.c    the functions that only jemalloc, tcmalloc or mimalloc has
 *   launch.c     exec and posix_spawn, whose new program may run without the library
 *   loaded.c     finds the definitions that ours hide
 *   unknown.c    finds functions of the program's allocator that we do not replace
 *
 * still_clock.c is a library of its own, for counting instructions. */
#ifndef SIM_PRELOAD_PRELOAD_H
#define SIM_PRELOAD_PRELOAD_H

#include "sim/preload/notices.h"

#include <malloc.h>
#include <stdbool.h>
#include <stdint.h>
#include <unistd.h>

/* The libraries are compiled with hidden visibility, so the program sees only what has EXPORT. */
#define EXPORT __attribute__((visibility("default")))
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

/* Exports a second name for a function of the same file. gcc wants its attributes copied. */
#if __has_attribute(copy)
#define ALIAS_OF(function) __attribute__((alias(#function), copy(function)))
#else
#define ALIAS_OF(function) __attribute__((alias(#function)))
#endif
#define ALIAS(name, function)                                                                      \
    EXPORT __typeof__(function) alias_##name __asm__(#name) ALIAS_OF(function)

/* Stores the next definition of a libc function in the member of that name in a struct `next`. */
#define FIND_NEXT(name) memcpy(&next.name, &(void *){dlsym(RTLD_NEXT, #name)}, sizeof next.name)

static inline size_t page_size(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

/* Rounds a size up to whole pages, or to SIZE_MAX if that would overflow. */
static inline size_t whole_pages(size_t size)
{
    const size_t page = page_size();
    return size > SIZE_MAX - page ? SIZE_MAX : (size + page - 1) / page * page;
}

/* Returns the product, or SIZE_MAX if it overflows. No allocator can serve that. */
static inline size_t product_or_most(size_t count, size_t size)
{
    size_t product = 0;
    return __builtin_mul_overflow(count, size, &product) ? SIZE_MAX : product;
}

/* Stands for any function, and is cast to the real type for the call. */
typedef void AnyFunction(void);

/* Returns the first definition of a function in the libraries loaded after this one, or NULL.
 * Unlike dlsym, it also sees libraries opened with RTLD_LOCAL, and it does not allocate. */
AnyFunction *find_next(const char *name);

/* The same for an operator new or delete, but it skips libraries that define malloc. It posts a
 * notice if the definition is not the C++ runtime's. */
AnyFunction *find_next_operator(const char *name);

/* Does what `new` does when memory runs out. It returns if a new_handler ran and the allocation
 * should be tried again. Otherwise it throws std::bad_alloc. */
void handle_failed_new(void);

/* Returns the place where mmsim keeps the Phase. */
const _Atomic uint32_t *shared_phase(void);

/* Tells mmsim of something that it must warn about. `subject` names a program or a library. */
void post_notice(NoticeKind kind, const char *subject);

#endif
