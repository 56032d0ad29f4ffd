/* Works out how much of a block a program has touched, from which of its pages are resident. Both
 * the recorded process and the collector do. */
#ifndef SIM_RECORD_TOUCHED_H
#define SIM_RECORD_TOUCHED_H

#include <stdbool.h>
#include <stdint.h>

/* Set the first three members and zero the rest. */
typedef struct {
    uint64_t start, end, page_size;
    uint64_t pages, resident_pages;
    bool follows_resident;
} Touched;

/* Takes the block's pages in order. A last page that alone is resident is most likely so for the
 * next block's header. */
static inline void touched_add_page(Touched *touched, uint64_t page_start, bool is_resident)
{
    const bool is_shared = page_start + touched->page_size > touched->end;
    touched->pages++;
    touched->resident_pages += is_resident && (!is_shared || touched->follows_resident);
    touched->follows_resident = is_resident;
}

/* Returns the bytes that take up as many pages, wherever a replay puts the block. A block that is
 * nearly all resident counts as touched whole. */
static inline uint64_t touched_bytes(const Touched *touched)
{
    const uint64_t pages = touched->resident_pages;
    if (pages * 100 >= touched->pages * 95)
        return touched->end - touched->start;
    return pages == 0
               ? 0
               : (pages - 1) * touched->page_size + (touched->start % touched->page_size == 0);
}

#endif
