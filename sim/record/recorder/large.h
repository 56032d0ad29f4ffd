/* Finds out how much of each large block the program has touched. Programs often ask for far more
 * than they use, and pages that are never touched take no memory. The kernel is asked just before a
 * block is freed or resized, and at exit. The journal's lock must be held for every function. */
#ifndef SIM_RECORD_RECORDER_LARGE_H
#define SIM_RECORD_RECORDER_LARGE_H

#include "sim/record/recorder/writer.h"

enum { LARGE_PLACES = 1 << 15, ALWAYS_MEASURED_BYTES = 128 << 10 };

typedef struct {
    uintptr_t address;
    uint64_t size : 48;
    uint64_t tick : 16; /* in which it was allocated */
} LargeBlock;

/* A block's place follows from its address, so that every free can look it up cheaply. Of two
 * blocks with one place, the smaller counts as touched whole. */
typedef struct {
    uint16_t tick; /* It counts the ticks of the journal's clock. */
    LargeBlock places[LARGE_PLACES];
} LargeBlocks;

static inline LargeBlock *large_place(LargeBlocks *blocks, uintptr_t address)
{
    /* glibc's heaps lie 64 MiB apart, so the higher bits of the address count as well. */
    const uintptr_t number = address / LARGE_BLOCK_BYTES;
    return &blocks->places[(number + number / LARGE_PLACES * 491) % LARGE_PLACES];
}

/* Returns how much of the block is resident, or SIZE_MAX if the kernel does not say. */
size_t large_measure(LargeBlock block);

/* Notes that figure, unless it is all of the block, and forgets the block. */
void large_note(LargeBlock *block, size_t touched, Writer *writer);

void large_measure_all(LargeBlocks *blocks, Writer *writer);

static inline void large_add(LargeBlocks *blocks, uintptr_t address, uint64_t size)
{
    if (size >= LARGE_BLOCK_BYTES && address && size >= large_place(blocks, address)->size)
        *large_place(blocks, address) =
            (LargeBlock){address, size & ((UINT64_C(1) << 48) - 1), blocks->tick};
}

/* Asking the kernel costs as much as many calls. So it is not asked about a middling block that
 * lived for less than a tick: such blocks are many, but they keep reusing the same few pages. */
static inline size_t large_touched(LargeBlocks *blocks, uintptr_t address)
{
    const LargeBlock *block = large_place(blocks, address);
    return block->address == address && address &&
                   (block->size >= ALWAYS_MEASURED_BYTES || block->tick != blocks->tick)
               ? large_measure(*block)
               : SIZE_MAX;
}

static inline void large_release(LargeBlocks *blocks, uintptr_t address, size_t touched,
                                 Writer *writer)
{
    LargeBlock *block = large_place(blocks, address);
    if (block->address == address && address)
        large_note(block, touched, writer);
}

#endif
