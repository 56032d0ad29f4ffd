/* The free blocks of `dense`, which are sorted into bins by size.
 *
 * Each power of two is cut into 2^precision bins, so small sizes have a bin each. Two levels of
 * bits lead to the next bin that holds a block. Two kinds of free block are in no bin. One is too
 * small for the links. The other is the top, which touches the break and is used last. */
#ifndef MMS_DENSE_BINS_H
#define MMS_DENSE_BINS_H

#include "allocator/designs/dense/blocks.h"

#define WORD_BITS (8 * sizeof(size_t))
#define SMALLEST_LINKED (TAG + sizeof(Block) + TAG)

static inline size_t bin_if_unlimited(const Dense *dense, size_t size)
{
    const size_t units = size >> dense->unit_log;
    const unsigned precision = dense->precision;
    const unsigned coarseness = floor_log2(units | (size_t)1 << precision) - precision;
    return ((size_t)coarseness << precision) + (units >> coarseness);
}

static inline size_t bin_for(const Dense *dense, size_t size)
{
    return smaller(bin_if_unlimited(dense, size), dense->last_bin);
}

static inline bool belongs_in_bin(const Dense *dense, const Block *block, size_t size)
{
    return size >= SMALLEST_LINKED && past(block, size) != dense->end;
}

/* Where a block has no successor, these two write to the block itself, which spares a branch. */
static ALWAYS_INLINE void add_to_bin(Dense *dense, Block *block, size_t size)
{
    const size_t bin = bin_for(dense, size);
    Block *next = dense->bins[bin];
    dense->bins[bin] = block;
    dense->bin_bits[bin / WORD_BITS] |= (size_t)1 << bin % WORD_BITS;
    dense->word_bits |= (uint16_t)(1U << bin / WORD_BITS);
    (next ? next : block)->previous = block;
    *block = (Block){.next = next};
}

static ALWAYS_INLINE void remove_from_bin(Dense *dense, Block *block, size_t size)
{
    Block *next = block->next;
    Block *previous = block->previous;
    (next ? next : block)->previous = previous;
    if (previous) {
        previous->next = next;
        return;
    }
    const size_t bin = bin_for(dense, size);
    const size_t word = bin / WORD_BITS;
    const size_t bits = dense->bin_bits[word] & ~((size_t)!next << bin % WORD_BITS);
    dense->bins[bin] = next;
    dense->bin_bits[word] = bits;
    dense->word_bits &= (uint16_t) ~((unsigned)!bits << word);
}

/* Returns the first block of the lowest bin at or above `bin` that has one, or NULL. */
static inline Block *first_from_bin(const Dense *dense, size_t bin)
{
    const size_t bits = dense->bin_bits[bin / WORD_BITS] >> bin % WORD_BITS;
    if (bits)
        return dense->bins[bin + lowest_bit(bits)];
    const unsigned words = dense->word_bits & ~1U << bin / WORD_BITS;
    if (!words)
        return NULL;
    const size_t word = lowest_bit(words);
    return dense->bins[word * WORD_BITS + lowest_bit(dense->bin_bits[word])];
}

/* Returns a block from the bins that is nearly the best fit, or NULL. The request's own bin may
 * hold blocks that are too small, and we look at no more than `probes` of them. */
static ALWAYS_INLINE Block *find_fit(MmsAllocator *self, size_t size, size_t probes)
{
    const Dense *dense = state_of(self);
    const size_t bin = bin_for(dense, size);
    COUNT(self, searches);
    for (Block *block = dense->bins[bin]; block && probes > 0; block = block->next, probes--) {
        COUNT(self, examined);
        if (size_of(block) >= size)
            return block;
    }
    Block *block = first_from_bin(dense, bin + 1);
    if (block)
        COUNT(self, examined);
    return block;
}

/* Takes a free block off the books, and returns the part of it that was given back. */
static ALWAYS_INLINE Range claim(Dense *dense, Block *block, size_t size)
{
    if (LIKELY(belongs_in_bin(dense, block, size)))
        remove_from_bin(dense, block, size);
    dense->free_bytes -= size;
    if (LIKELY(!HAS_PAGES || !has_flag(block, GIVEN_BACK)))
        return (Range){NULL, 0};
    dense->given_back -= given_back_of(block)->size;
    return *given_back_of(block);
}

/* Makes a free block between two used ones. The caller sets BELOW_FREE in the one above. */
static ALWAYS_INLINE void make_free(Dense *dense, Block *block, size_t size, Range given_back)
{
    tag_of(past(block, size))[-1] = size;
    *tag_of(block) = size | FREE;
    dense->free_bytes += size;
    if (LIKELY(belongs_in_bin(dense, block, size)))
        add_to_bin(dense, block, size);
    if (HAS_PAGES && UNLIKELY(given_back.size))
        dense_note_given_back(dense, block, given_back);
}

/* Makes a used block of the first `size` bytes of a free one. */
static ALWAYS_INLINE Block *take_front(MmsAllocator *self, Block *block, size_t size)
{
    Dense *dense = state_of(self);
    const size_t room = size_of(block);
    const Range given_back = claim(dense, block, room);
    if (HAS_PAGES && UNLIKELY(given_back.size))
        dense_note_taken_again(dense, (Range){(char *)block, size}, given_back);
    *tag_of(block) = size;
    if (size < room) {
        COUNT(self, splits);
        make_free(dense, past(block, size), room - size, given_back);
    } else {
        *tag_of(past(block, size)) &= ~(size_t)BELOW_FREE;
    }
    return block;
}

#endif
