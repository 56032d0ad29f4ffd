/* The heap as the malloc lab offers it. Stands in for the lab's memlib.h, of any generation. */
#ifndef MMSIM_LAB_MEMLIB_H
#define MMSIM_LAB_MEMLIB_H

#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

/* Grows the heap and returns its old end, or (void *)-1. The lab's heap never shrinks. */
void *mem_sbrk(intptr_t bytes);

void *mem_heap_lo(void); /* the first byte */
void *mem_heap_hi(void); /* the last byte */
size_t mem_heapsize(void);
size_t mem_pagesize(void);
void mem_reset_brk(void);

/* mmsim opens and closes the heap itself, so these do nothing. */
void mem_init(void);
void mem_deinit(void);

/* The 2016 lab sends accesses through these, for its emulated heap. Here they are plain ones. */
void *mem_memcpy(void *to, const void *from, size_t bytes);
void *mem_memset(void *to, int value, size_t bytes);
uint64_t mem_read(const void *address, size_t bytes);
void mem_write(void *address, uint64_t value, size_t bytes);
#ifdef __SIZEOF_INT128__
__int128_t mem_read128(const void *address);
void mem_write128(void *address, __int128_t value);
#endif
#ifndef __cplusplus
void setUBCheck(_Bool enabled);
#endif

/* Prints `bytes` bytes from `offset` past `address`, for use in a debugger. */
void hprobe(void *address, int offset, size_t bytes);

#endif
