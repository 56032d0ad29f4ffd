/* The functions of newer_vendor.c. */
#ifndef TESTS_NEWER_VENDOR_H
#define TESTS_NEWER_VENDOR_H

#include <stddef.h>

int mi_version(void);
void *mi_malloc(size_t size);
void mi_free(void *block);
void *mi_umalloc(size_t size, size_t *block_size);
void mi_ufree(void *block, size_t *block_size);
void *mi_theap_get_default(void);
void *mi_theap_malloc(void *theap, size_t size);
void *mi_heap_of(void *block);
void mi_future_free(void *block);

#endif
