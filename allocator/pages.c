/* The heaps that the kernel provides: sbrk, mmap and arena. All the library's system calls are
 * here, so firmware leaves this file out. The kernel is asked for whole pages. */
#include "allocator/pages.h"

#if !HAS_PAGES
#error "pages.c needs an operating system; leave it and registry.c out of firmware"
#endif

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    BREAK_STEP = 1 << 30,      /* Linux refuses one move larger than RAM, but allows many steps */
    MIN_RESERVATION = 1 << 20, /* an mmap heap fails if it cannot reserve this much */
    HUGE_PAGE = 2 << 20,
    AHEAD_SHARE = 8,
    LEAST_AHEAD = 256 << 10,
    PIECE = 128 << 10,
    PIECE_SHARE = 64,
};

static size_t page_size(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

static char *align_pointer(char *pointer, size_t align)
{
    return pointer + gap_to_align(pointer, align, 0);
}

static bool move_break(intptr_t bytes)
{
    return (intptr_t)sbrk(bytes) != -1;
}

static bool break_is_ours(const MmsHeap *heap)
{
    return sbrk(0) == heap->base + heap->committed;
}

static bool raise_break(size_t bytes)
{
    for (size_t done = 0; done < bytes; done += BREAK_STEP) {
        if (!move_break((intptr_t)smaller(bytes - done, BREAK_STEP))) {
            move_break(-(intptr_t)done);
            return false;
        }
    }
    return true;
}

bool mms_break_has_room(size_t bytes)
{
    char *start = align_pointer(sbrk(0), page_size());
    bytes = smaller(bytes, SIZE_MAX >> (sizeof bytes == 8 ? 26 : 2)); /* 256 GiB, or 1 GiB */
    void *probe = mmap(start, bytes, PROT_NONE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0);
    if (probe == MAP_FAILED)
        return errno != EEXIST;
    munmap(probe, bytes);
    return probe == start;
}

bool mms_pages_commit(MmsHeap *heap, size_t size)
{
    const bool huge = size <= heap->huge_up_to;
    if (huge)
        size = smaller(size + gap_to_align(heap->base + size, HUGE_PAGE, 0), heap->limit);
    const size_t more = round_up(size, page_size()) - heap->committed;
    const bool done = heap->kind == MMS_HEAP_SBRK ? break_is_ours(heap) && raise_break(more)
                                                  : mprotect(heap->base + heap->committed, more,
                                                             PROT_READ | PROT_WRITE) == 0;
    if (done && huge)
        madvise(heap->base + heap->committed, more, MADV_HUGEPAGE);
    if (done)
        heap->committed += more;
    return done;
}

void mms_pages_commit_ahead(MmsHeap *heap, size_t size)
{
    if (size <= heap->limit)
        mms_pages_commit(heap, smaller(size + size / AHEAD_SHARE + LEAST_AHEAD, heap->limit));
}

void mms_pages_fault_ahead(const MmsHeap *heap, size_t bytes)
{
#ifdef MADV_POPULATE_WRITE
    const size_t from = round_up(heap->size, page_size());
    const size_t to = smaller(heap->size + bytes, heap->committed);
    if (from < to)
        madvise(heap->base + from, to - from, MADV_POPULATE_WRITE);
#else
    (void)heap;
    (void)bytes;
#endif
}

void mms_pages_decommit(MmsHeap *heap)
{
    const size_t kept = smaller(heap->huge_up_to, heap->committed);
    const size_t needed = round_up(larger(heap->size, kept), page_size());
    const size_t spare = heap->committed - needed;
    if (spare == 0)
        return;
    const bool done = heap->kind == MMS_HEAP_SBRK
                          ? break_is_ours(heap) && move_break(-(intptr_t)spare)
                          : madvise(heap->base + needed, spare, MADV_DONTNEED) == 0 &&
                                mprotect(heap->base + needed, spare, PROT_NONE) == 0;
    if (done)
        heap->committed = needed;
}

static bool open_break(MmsHeap *heap, size_t base_align)
{
    heap->origin = sbrk(0);
    if ((intptr_t)heap->origin == -1)
        return false;
    heap->base = align_pointer(heap->origin, base_align);
    /* Moving the break up a page and back tests whether this system lets it move at all. */
    return raise_break((size_t)(heap->base - heap->origin) + page_size()) &&
           move_break(-(intptr_t)page_size());
}

static bool open_mapping(MmsHeap *heap, size_t base_align, uintptr_t address)
{
    const bool fixed = heap->kind == MMS_HEAP_ARENA;
    for (;; heap->limit /= 2) {
        heap->reserved = round_up(heap->limit, page_size()) + base_align;
        heap->origin =
            mmap((void *)address, heap->reserved, fixed ? PROT_READ | PROT_WRITE : PROT_NONE,
                 MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (heap->origin != MAP_FAILED)
            break;
        if (fixed || heap->limit <= MIN_RESERVATION)
            return false;
    }
    heap->base = align_pointer(heap->origin, base_align);
    heap->committed = fixed ? heap->limit : 0;
    return true;
}

bool mms_heap_open(MmsHeap *heap, const MmsHeapConfig *config)
{
    const size_t base_align = larger(config->base_align, page_size());
    *heap = (MmsHeap){.kind = config->kind, .limit = smaller(config->limit, MMS_MAX_REQUEST)};
    const bool opened = heap->kind == MMS_HEAP_SBRK
                            ? open_break(heap, base_align)
                            : open_mapping(heap, base_align, config->address);
    if (!opened)
        *heap = (MmsHeap){.kind = MMS_HEAP_ARENA};
    return opened;
}

void mms_pages_close(const MmsHeap *heap)
{
    if (heap->kind == MMS_HEAP_SBRK) {
        if (break_is_ours(heap))
            move_break(heap->origin - (heap->base + heap->committed));
    } else if (heap->origin) {
        munmap(heap->origin, heap->reserved);
    }
}

void mms_pages_discard(void *start, size_t bytes)
{
    const size_t head = smaller(gap_to_align(start, page_size(), 0), bytes);
    madvise((char *)start + head, (bytes - head) & ~(page_size() - 1), MADV_DONTNEED);
}

void mms_pages_zero(void *start, size_t bytes)
{
    const size_t head = gap_to_align(start, page_size(), 0);
    const size_t pages = (bytes - head) & ~(page_size() - 1);
    if (madvise((char *)start + head, pages, MADV_DONTNEED) == 0) {
        memset(start, 0, head);
        memset((char *)start + head + pages, 0, bytes - head - pages);
    } else {
        memset(start, 0, bytes);
    }
}

static size_t distance(const void *a, const void *b)
{
    return a > b ? (uintptr_t)a - (uintptr_t)b : (uintptr_t)b - (uintptr_t)a;
}

/* Copies to a range that is all zeros, and so can skip the pages that are zeros too. */
static void copy_onto_zeros(char *to, const char *from, size_t bytes)
{
    for (size_t at = 0, page = page_size(); at < bytes; at += page) {
        const size_t length = smaller(page, bytes - at);
        if (from[at] != 0 || memcmp(from + at, from + at + 1, length - 1) != 0)
            memcpy(to + at, from + at, length);
    }
}

void mms_pages_move(const MmsHeap *heap, void *to, const void *from, size_t bytes)
{
    if (distance(to, from) < bytes) {
        memmove(to, from, bytes);
        return;
    }
    mms_heap_zero(heap, to, bytes);
    copy_onto_zeros(to, from, bytes);
}

void mms_pages_hand_over(const MmsHeap *heap, char *to, char *from, size_t bytes)
{
    if (distance(to, from) < bytes) {
        memmove(to, from, bytes);
        return;
    }
    const bool is_huge = bytes >= HUGE_RANGE;
    const size_t piece = round_up(bytes / PIECE_SHARE, PIECE) + PIECE;
    if (is_huge)
        mms_heap_zero(heap, to, bytes);
    for (size_t at = 0, length = 0; at < bytes; at += length) {
        /* Pieces end where the source's pages do, so that no page is left between two of them. */
        length = smaller(piece + gap_to_align(from + at, page_size(), 0), bytes - at);
        if (is_huge)
            copy_onto_zeros(to + at, from + at, length);
        else
            memcpy(to + at, from + at, length);
        mms_pages_discard(from + at, length);
    }
}
