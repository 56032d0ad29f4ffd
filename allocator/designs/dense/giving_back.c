/* How `dense` gives the pages of free blocks back to the system.
 *
 * A page that is given back and soon needed again costs a fault, so we do it only in two cases.
 *
 * The first keeps the peak low. There is a mark, which is the most that has had to be resident.
 * When a request takes the heap past the mark, we give back enough of the largest free blocks to
 * get under it again. Each time, the mark rises by a share of what went, so a program that goes
 * round in circles soon stops paying for it.
 *
 * The second lets a heap shrink after its peak. A large free block goes back at once, unless the
 * free bytes are within an allowance. When such pages are taken again, the allowance rises to cover
 * them, so a block that is freed and taken in a loop stops going back.
 *
 * None of this changes where a block lies, and a heap in a buffer is never touched. */
#include "allocator/designs/dense/giving_back.h"
#include "allocator/designs/dense/bins.h"

#if HAS_PAGES

enum {
    /* Where pages are larger, fewer go back than we count. */
    PAGE = 4096,
    /* Fewer bytes are not worth a system call. At 256 KiB: -1.2 resident, -38% calls. */
    LEAST_GIVEN = 8 << 10,
    /* The mark stays this share of the heap above what is resident. At 16: -0.2 resident, -59%
     * calls. */
    MARK_SHARE = 256,
    /* It stays this many bytes higher still. At 0: +75% calls. */
    LEAST_MARK_STEP = 16 << 10,
    /* The mark rises by this share of what goes back. Without that: +0.5 resident, +102% calls. */
    CONCEDED_SHARE = 4,
    /* The allowance is counted in steps of this many bytes, so that it fits in 16 bits. */
    ALLOWANCE_STEP = 64 << 10,
    /* This many steps are always allowed. At 0: no change. */
    FIRST_ALLOWANCE = 8,
    /* A block up to this size is taken to be one of many. At 0: -47% calls, but a fault for each
     * page. */
    SMALL_GROWTH = 16 << 10,
};

/* Returns the pages of a free block that hold none of its fields. */
static Range inside_of(const Block *block)
{
    const uintptr_t from = round_up((uintptr_t)(given_back_of(block) + 1), PAGE);
    const uintptr_t to = (uintptr_t)(tag_of(above(block)) - 1) / PAGE * PAGE;
    return (Range){(char *)from, to - smaller(from, to)};
}

/* Notes in a free block the part of `range` that lies within it. */
void dense_note_given_back(Dense *dense, Block *block, Range range)
{
    const Range inside = inside_of(block);
    const size_t from = larger(offset_of(dense, range.start), offset_of(dense, inside.start));
    const size_t to = smaller(offset_of(dense, range.start) + range.size,
                              offset_of(dense, inside.start) + inside.size);
    if (from >= to)
        return;
    *tag_of(block) |= GIVEN_BACK;
    *given_back_of(block) = (Range){dense->base + from, to - from};
    dense->given_back += to - from;
}

static size_t spare_steps(const Dense *dense)
{
    return (dense->free_bytes - dense->given_back) / ALLOWANCE_STEP;
}

/* A block was taken from a hole whose pages in `range` had gone back. Next time as much as it took
 * of those may stay resident. A free block's fields may follow it. */
void dense_note_taken_again(Dense *dense, Range taken, Range range)
{
    const char *touched = (const char *)(given_back_of(past(taken.start, taken.size)) + 1);
    const size_t start = offset_of(dense, range.start);
    const size_t from = larger(offset_of(dense, taken.start), start);
    const size_t to = smaller(round_up(offset_of(dense, touched), PAGE), start + range.size);
    if (from >= to)
        return;

    /* We count the steps that the bytes cross, so that many small requests add up too. */
    const size_t steps = to / ALLOWANCE_STEP - from / ALLOWANCE_STEP;
    if (steps > 0)
        dense->allowance =
            (uint16_t)smaller(larger(dense->allowance, spare_steps(dense)) + steps, UINT16_MAX);
}

static size_t given_back_from(const Block *block)
{
    return has_flag(block, GIVEN_BACK) ? given_back_of(block)->size : 0;
}

/* Gives back about `wanted` more bytes of a free block, and returns how many. They come from its
 * end, which is the part that is used last. */
static size_t give_back(Dense *dense, Block *block, size_t wanted)
{
    Range range = inside_of(block);
    const size_t gone = given_back_from(block);
    if (range.size < gone + LEAST_GIVEN)
        return 0;
    const size_t size = smaller(range.size, gone + round_up(wanted, PAGE));
    range = (Range){range.start + range.size - size, size};
    mms_pages_discard(range.start, range.size);
    dense->given_back -= gone;
    dense_note_given_back(dense, block, range);
    return size - gone;
}

static size_t give_back_from_largest(Dense *dense, size_t wanted)
{
    size_t given =
        has_flag(dense->end, BELOW_FREE) ? give_back(dense, below(dense->end), wanted) : 0;
    for (size_t bin = dense->last_bin; bin >= bin_for(dense, LEAST_GIVEN) && given < wanted;
         bin--) {
        for (Block *block = dense->bins[bin]; block && given < wanted; block = block->next)
            given += give_back(dense, block, wanted - given);
    }
    return given;
}

/* Returns whether a block is small and has just made the heap grow. More like it tend to follow. */
static bool grows_in_small_steps(const Dense *dense, const Block *taken)
{
    return taken && heap_size(dense) - offset_of(dense, taken) <= SMALL_GROWTH;
}

/* Call this when handing out `taken` has put the heap over the mark. */
void dense_limit_resident(MmsAllocator *self, const Block *taken)
{
    Dense *dense = state_of(self);
    const bool may_discard = mms_pages_may_discard(self->heap);
    const size_t step = heap_size(dense) / MARK_SHARE + LEAST_MARK_STEP;
    size_t given = 0;
    if (may_discard && dense->free_bytes - dense->given_back >= LEAST_GIVEN)
        given = give_back_from_largest(dense, resident(dense) - dense->most_resident + step);

    /* One call that maps the next pages is much cheaper than a fault for each. */
    if (may_discard && grows_in_small_steps(dense, taken))
        mms_pages_fault_ahead(self->heap, step);
    dense->most_resident =
        larger(dense->most_resident + given / CONCEDED_SHARE, resident(dense) + step);
}

void dense_give_back_spare(MmsAllocator *self, Block *block)
{
    Dense *dense = state_of(self);
    if (mms_pages_may_discard(self->heap) &&
        inside_of(block).size >= given_back_from(block) + ALLOWANCE_STEP &&
        spare_steps(dense) > (size_t)dense->allowance + FIRST_ALLOWANCE)
        give_back(dense, block, size_of(block));
}

#endif
