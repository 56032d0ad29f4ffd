/* The vendors' functions that do more than one entry can describe. Each is written in terms of the
 * same vendor's entries (vendor_entries.c), so its blocks stay with that vendor's other blocks. */
#include "sim/preload/preload.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

typedef void *Memalign(size_t align, size_t size);

void *tc_malloc(size_t size);
void *tc_memalign(size_t align, size_t size);
void tc_free(void *block);
void *mi_malloc(size_t size);
void *mi_memalign(size_t align, size_t size);
void *mi_reallocn(void *block, size_t count, size_t size);
void *mi_heap_mallocn(void *heap, size_t count, size_t size);
void *mi_heap_realloc(void *heap, void *block, size_t size);
void *mi_theap_malloc(void *theap, size_t size);
void mi_free(void *block);

/* ---- Aligned blocks. ---- */

static int store_aligned(Memalign *allocate, void **result, size_t align, size_t size)
{
    if (align < sizeof(void *) || (align & (align - 1)) != 0)
        return EINVAL;
    void *block = allocate(align, size);
    if (block)
        *result = block;
    return block ? 0 : ENOMEM;
}

EXPORT int tc_posix_memalign(void **result, size_t align, size_t size)
{
    return store_aligned(tc_memalign, result, align, size);
}

EXPORT int mi_posix_memalign(void **result, size_t align, size_t size)
{
    return store_aligned(mi_memalign, result, align, size);
}

EXPORT void *tc_valloc(size_t size)
{
    return tc_memalign(page_size(), size);
}

EXPORT void *mi_valloc(size_t size)
{
    return mi_memalign(page_size(), size);
}

EXPORT void *tc_pvalloc(size_t size)
{
    return tc_valloc(whole_pages(size ? size : 1));
}

EXPORT void *mi_pvalloc(size_t size)
{
    return mi_valloc(whole_pages(size));
}

/* ---- The C++ operators under the vendors' names. ---- */

/* Defines a function that repeats `attempt` as operator new does, until it succeeds or throws. */
#define DEFINE_NEW(name, parameters, attempt)                                                      \
    EXPORT void *name parameters /* NOLINT(bugprone-macro-parentheses) */                          \
    {                                                                                              \
        void *result = NULL;                                                                       \
        while (!(result = (attempt)))                                                              \
            handle_failed_new();                                                                   \
        return result;                                                                             \
    }

DEFINE_NEW(tc_new, (size_t size), tc_malloc(size))
DEFINE_NEW(tc_new_aligned, (size_t size, size_t align), tc_memalign(align, size))
DEFINE_NEW(mi_new, (size_t size), mi_malloc(size))
DEFINE_NEW(mi_new_aligned, (size_t size, size_t align), mi_memalign(align, size))
DEFINE_NEW(mi_new_n, (size_t count, size_t size), mi_reallocn(NULL, count, size))
DEFINE_NEW(mi_new_realloc, (void *block, size_t size), mi_reallocn(block, 1, size))
DEFINE_NEW(mi_new_reallocn, (void *block, size_t n, size_t size), mi_reallocn(block, n, size))
DEFINE_NEW(mi_heap_alloc_new, (void *heap, size_t size), mi_heap_mallocn(heap, 1, size))
DEFINE_NEW(mi_heap_alloc_new_n, (void *heap, size_t n, size_t size), mi_heap_mallocn(heap, n, size))
DEFINE_NEW(mi_theap_alloc_new, (void *theap, size_t size), mi_theap_malloc(theap, size))
DEFINE_NEW(mi_theap_alloc_new_n, (void *theap, size_t n, size_t size),
           mi_theap_malloc(theap, product_or_most(n, size)))

/* The nothrow forms do not run the new_handler, because C could not catch what it throws. */
EXPORT void *tc_new_nothrow(size_t size)
{
    return tc_malloc(size);
}

EXPORT void *tc_new_aligned_nothrow(size_t size, size_t align)
{
    return tc_memalign(align, size);
}

EXPORT void *mi_new_nothrow(size_t size)
{
    return mi_malloc(size);
}

EXPORT void *mi_new_aligned_nothrow(size_t size, size_t align)
{
    return mi_memalign(align, size);
}

EXPORT void *mi_theap_alloc_new_nothrow(void *theap, size_t size)
{
    return mi_theap_malloc(theap, size);
}

EXPORT void *mi_heap_try_new(void *heap, size_t size, bool nothrow)
{
    return nothrow ? mi_heap_mallocn(heap, 1, size) : mi_heap_alloc_new(heap, size);
}

EXPORT void tc_delete(void *block)
{
    tc_free(block);
}

ALIAS(tc_newarray, tc_new);
ALIAS(tc_newarray_nothrow, tc_new_nothrow);
ALIAS(tc_newarray_aligned, tc_new_aligned);
ALIAS(tc_newarray_aligned_nothrow, tc_new_aligned_nothrow);
ALIAS(tc_delete_sized, tc_delete);
ALIAS(tc_delete_nothrow, tc_delete);
ALIAS(tc_delete_aligned, tc_delete);
ALIAS(tc_delete_sized_aligned, tc_delete);
ALIAS(tc_delete_aligned_nothrow, tc_delete);
ALIAS(tc_deletearray, tc_delete);
ALIAS(tc_deletearray_sized, tc_delete);
ALIAS(tc_deletearray_nothrow, tc_delete);
ALIAS(tc_deletearray_aligned, tc_delete);
ALIAS(tc_deletearray_sized_aligned, tc_delete);
ALIAS(tc_deletearray_aligned_nothrow, tc_delete);

/* ---- mimalloc's other helpers. Here a NULL heap stands for the default one. ---- */

EXPORT void *mi_heap_reallocf(void *heap, void *block, size_t size)
{
    void *resized = heap ? mi_heap_realloc(heap, block, size) : mi_reallocn(block, 1, size);
    if (!resized)
        mi_free(block);
    return resized;
}

EXPORT void *mi_reallocf(void *block, size_t size)
{
    return mi_heap_reallocf(NULL, block, size);
}

EXPORT int mi_reallocarr(void **block, size_t count, size_t size)
{
    void *resized = block ? mi_reallocn(*block, count, size) : NULL;
    if (!resized)
        return errno = block ? ENOMEM : EINVAL;
    *block = resized;
    return 0;
}

EXPORT char *mi_heap_strndup(void *heap, const char *text, size_t limit)
{
    if (!text)
        return NULL;
    const size_t length = strnlen(text, limit);
    char *copy = heap ? mi_heap_mallocn(heap, 1, length + 1) : mi_malloc(length + 1);
    if (copy)
        *(char *)mempcpy(copy, text, length) = '\0';
    return copy;
}

EXPORT char *mi_heap_strdup(void *heap, const char *text)
{
    return mi_heap_strndup(heap, text, PTRDIFF_MAX);
}

EXPORT char *mi_strndup(const char *text, size_t limit)
{
    return mi_heap_strndup(NULL, text, limit);
}

EXPORT char *mi_strdup(const char *text)
{
    return mi_heap_strdup(NULL, text);
}

ALIAS(mi_mbsdup, mi_strdup);

EXPORT wchar_t *mi_wcsdup(const wchar_t *text)
{
    wchar_t *copy = text ? mi_reallocn(NULL, wcslen(text) + 1, sizeof *text) : NULL;
    return copy ? wmemcpy(copy, text, wcslen(text) + 1) : NULL;
}

EXPORT int mi_dupenv_s(char **copy, size_t *size, const char *name)
{
    if (!copy || !name)
        return EINVAL;
    const char *value = getenv(name);
    *copy = mi_strdup(value);
    if (size)
        *size = *copy ? strlen(*copy) + 1 : 0;
    return value && !*copy ? ENOMEM : 0;
}

EXPORT char *mi_heap_realpath(void *heap, const char *path, char *resolved)
{
    char buffer[PATH_MAX];
    return resolved ? realpath(path, resolved) : mi_heap_strdup(heap, realpath(path, buffer));
}

EXPORT char *mi_realpath(const char *path, char *resolved)
{
    return mi_heap_realpath(NULL, path, resolved);
}
