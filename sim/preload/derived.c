/* The C functions that we write in terms of malloc, realloc and memalign. They call whichever of
 * those the program uses, so their blocks suit its free even if it has a malloc ahead of ours. */
#include "sim/preload/preload.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

EXPORT void *reallocarray(void *payload, size_t count, size_t size)
{
    return realloc(payload, product_or_most(count, size));
}

EXPORT void *valloc(size_t size)
{
    return memalign(page_size(), size);
}

EXPORT void *pvalloc(size_t size)
{
    return valloc(whole_pages(size));
}

/* These two functions come from BSD, and mimalloc exports them. */
EXPORT int reallocarr(void **payload, size_t count, size_t size)
{
    void *resized = reallocarray(*payload, count, size);
    if (!resized && count > 0 && size > 0)
        return ENOMEM;
    *payload = resized;
    return 0;
}

EXPORT void *reallocf(void *payload, size_t size)
{
    void *resized = realloc(payload, size);
    if (!resized && size > 0)
        free(payload);
    return resized;
}

/* Newer versions of mimalloc replace strdup and strndup with ones that do not call malloc. We put
 * glibc's back, which it also exports under these names. */
char *glibc_strdup(const char *text) __asm__("__strdup");
char *glibc_strndup(const char *text, size_t limit) __asm__("__strndup");

EXPORT char *strdup(const char *text)
{
    return glibc_strdup(text);
}

EXPORT char *strndup(const char *text, size_t limit)
{
    return glibc_strndup(text, limit);
}
