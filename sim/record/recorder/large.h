/* Finds out how much of each large block the program has touched. Programs often ask for far more
 * than they use, and pages that are never touched take no memory. The kernel is asked just before a
 * block is freed or resized, and at exit. The journal's lock must be held for every function. */
#ifndef SIM_RECORD_RECORDER_LARGE_H
#define SIM_RECORD_RECORDER_LARGE_H

#include "sim/record/recorder/writer.h"

enum { LARGE_PLACES = 2048 };

typedef struct {
    uintptr_t address;
    size_t size;
} LargeBlock;

/* A block's place follows from its address, so that every free can look it up cheaply. A block
 * that loses its place to another counts as touched whole. */
typedef struct {
    LargeBlock places[LARGE_PLACES];
} LargeBlocks;

static inline LargeBlock *large_place(LargeBlocks *blocks, uintptr_t address)
{
    /* glibc's heaps lie 64 MiB apart, so the higher bits of the address count as well. */
    const uintptr_t number = address / LARGE_BLOCK_BYTES;
    return &blocks->places[(number + number / LARGE_PLACES * 61) % LARGE_PLACES];
}

/* Notes how much of the block is resident, unless nearly all is, and forgets the block. */
void large_measure(LargeBlock *block, Writer *writer);

static inline void large_add(LargeBlocks *blocks, uintptr_t address, uint64_t size)
{
    if (size >= LARGE_BLOCK_BYTES && address)
        *large_place(blocks, address) = (LargeBlock){address, (size_t)size};
}

static inline void large_release(LargeBlocks *blocks, uintptr_t address, Writer *writer)
{
    LargeBlock *block = large_place(blocks, address);
    if (block->address == address && address)
        large_measure(block, writer);
}

#endif
