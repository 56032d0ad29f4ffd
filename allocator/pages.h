/* What a heap asks of the operating system. pages.c answers where there is one. */
#ifndef MMS_PAGES_H
#define MMS_PAGES_H

#include "allocator/parts/design.h"

/* Without an operating system every heap is a buffer. The calls below are then compiled out. */
#if __STDC_HOSTED__ && defined(__unix__)
#define HAS_PAGES 1
#else
#define HAS_PAGES 0
#endif

/* Below this many bytes, writing zeros is cheaper than dropping the pages. */
#define HUGE_RANGE ((size_t)64 << 20)

/* Returns false if a mapping lies within so many bytes above the program break. An emulator may put
 * one there, and an allocator on that break would then seem to run out of memory. */
bool mms_break_has_room(size_t bytes);

/* Makes the first `size` bytes of the heap usable. Returns false if the kernel refuses. */
bool mms_pages_commit(MmsHeap *heap, size_t size);

/* Does the same for somewhat more than `size`, if it can, so that a heap that grows in small steps
 * makes few system calls. The extra pages cost no memory until they are touched. */
void mms_pages_commit_ahead(MmsHeap *heap, size_t size);

/* Works like mms_heap_grow, but commits pages ahead when it must commit any. */
static inline void *grow_with_pages_ahead(MmsHeap *heap, size_t bytes)
{
    if (HAS_PAGES && UNLIKELY(heap->size + bytes > heap->committed))
        mms_pages_commit_ahead(heap, heap->size + bytes);
    return mms_heap_grow(heap, bytes);
}

/* Makes about `bytes` above the break resident, where the kernel can do so in one call. */
void mms_pages_fault_ahead(const MmsHeap *heap, size_t bytes);

/* These give back the pages above the break, and all pages. */
void mms_pages_decommit(MmsHeap *heap);
void mms_pages_close(const MmsHeap *heap);

/* Returns whether the heap's owner lets pages below the break go back to the kernel. */
static inline bool mms_pages_may_discard(const MmsHeap *heap)
{
    return heap->kind != MMS_HEAP_ARENA && !heap->keep_pages && heap->huge_up_to == 0;
}

/* Gives back the whole pages within a range. They stay usable, but their contents are lost. */
void mms_pages_discard(void *start, size_t bytes);

/* These zero or copy a huge range without touching more pages than they must. */
void mms_pages_zero(void *start, size_t bytes);
void mms_pages_move(const MmsHeap *heap, void *to, const void *from, size_t bytes);

/* Moves a range piece by piece, and gives back each piece's old pages before it copies the next. */
void mms_pages_hand_over(const MmsHeap *heap, char *to, char *from, size_t bytes);

#endif
