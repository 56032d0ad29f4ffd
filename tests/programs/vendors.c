/* Calls the functions that only jemalloc, tcmalloc or mimalloc has; its argument picks which. It
 * also passes blocks between those functions and malloc's family, as each vendor allows. */
#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WEAK __attribute__((weak))

WEAK void *mallocx(size_t size, int flags);
WEAK void *rallocx(void *block, size_t size, int flags);
WEAK size_t xallocx(void *block, size_t size, size_t extra, int flags);
WEAK size_t sallocx(const void *block, int flags);
WEAK size_t nallocx(size_t size, int flags);
WEAK void sdallocx(void *block, size_t size, int flags);
WEAK void dallocx(void *block, int flags);
WEAK void *tc_malloc(size_t size);
WEAK void *tc_calloc(size_t count, size_t size);
WEAK void *tc_realloc(void *block, size_t size);
WEAK int tc_posix_memalign(void **block, size_t align, size_t size);
WEAK void *tc_newarray(size_t size);
WEAK void tc_deletearray(void *block);
WEAK size_t tc_malloc_size(void *block);
WEAK void tc_free(void *block);
WEAK void *mi_malloc(size_t size);
WEAK void *mi_zalloc_aligned(size_t size, size_t align);
WEAK void *mi_recalloc(void *block, size_t count, size_t size);
WEAK char *mi_strdup(const char *text);
WEAK void *mi_new_n(size_t count, size_t size);
WEAK void mi_free(void *block);
WEAK void *mi_heap_new(void);
WEAK void *mi_heap_malloc(void *heap, size_t size);
WEAK void *mi_heap_realloc(void *heap, void *block, size_t size);
WEAK _Bool mi_heap_check_owned(void *heap, const void *block);
WEAK _Bool mi_heap_contains(void *heap, const void *block); /* its name in newer versions */
WEAK void mi_heap_destroy(void *heap);

enum { JE_ALIGN_256 = 8, JE_ZERO = 0x40, JE_FIRST_ARENA = 1 << 20, LARGE = 3200000 };

#define EXPECT(condition) expect(condition, __LINE__)

static void expect(int holds, int line)
{
    if (!holds) {
        printf("wrong at line %d\n", line);
        exit(1);
    }
}

/* Leaves a used block behind, so that zeros in the next one are no accident. */
static void soil(size_t size)
{
    void *volatile block = malloc(size);
    memset(block, 1, size);
    free(block);
}

static void use_jemalloc(void)
{
    soil(9000);
    char *block = mallocx(1001, JE_ZERO);
    EXPECT(block[1000] == 0 && sallocx(block, 0) >= nallocx(1001, 0));
    block[0] = 7;
    block = rallocx(block, 2002, JE_ZERO | JE_ALIGN_256);
    EXPECT(block[0] == 7 && block[2001] == 0 && (uintptr_t)block % 256 == 0);
    EXPECT(xallocx(block, LARGE, 0, 0) < LARGE);
    free(block);
    sdallocx(malloc(1003), 1003, 0);
    dallocx(mallocx(LARGE, JE_ALIGN_256), 0);
}

static void use_tcmalloc(void)
{
    void *block = tc_realloc(malloc(1001), 2002);
    EXPECT(tc_malloc_size(block) >= 2002);
    free(block);
    tc_free(tc_calloc(17, 59));
    EXPECT(tc_posix_memalign(&block, 256, 1004) == 0 && (uintptr_t)block % 256 == 0);
    tc_free(block);
    tc_deletearray(tc_newarray(1005));
    free(tc_malloc(LARGE));
}

static void use_mimalloc(void)
{
    soil(9000);
    char *block = mi_zalloc_aligned(1001, 256);
    EXPECT(block[1000] == 0 && (uintptr_t)block % 256 == 0);
    block = mi_recalloc(block, 2, 1001);
    EXPECT(block[2001] == 0);
    memset(block, 'x', 1002);
    free(mi_strdup(block));
    mi_free(strndup(block, 1000));
    mi_free(block);
    mi_free(mi_new_n(5, 201));
    free(mi_malloc(LARGE));
}

static void use_mimalloc_heap(void)
{
    void *heap = mi_heap_new();
    char *block = mi_heap_realloc(heap, memcpy(malloc(1001), "kept", 5), 2002);
    EXPECT((mi_heap_check_owned ? mi_heap_check_owned : mi_heap_contains)(heap, block));
    EXPECT(malloc_usable_size(block) >= 2002);
    block = realloc(block, 9003);
    EXPECT(strcmp(block, "kept") == 0);
    free(block);
    EXPECT(mi_heap_malloc(heap, 1004) != NULL);
    mi_heap_destroy(heap);
}

int main(int argc, char **argv)
{
    const char *which = argc > 1 ? argv[1] : "";
    if (strcmp(which, "jemalloc") == 0)
        use_jemalloc();
    else if (strcmp(which, "tcmalloc") == 0)
        use_tcmalloc();
    else if (strcmp(which, "mimalloc") == 0)
        use_mimalloc();
    else if (strcmp(which, "heap") == 0)
        use_mimalloc_heap();
    else
        free(mallocx(LARGE, JE_FIRST_ARENA));
    return 0;
}
