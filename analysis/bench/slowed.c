/* dense with DELAY idle steps in each malloc, for showing what the speed gate catches. */
#include "mmsim.h"

#ifndef DELAY
#define DELAY 0
#endif

static const MmsDesign *dense;

static bool init(MmsAllocator *self)
{
    dense = mms_design("dense");
    return dense->init(self);
}

static void *allocate(MmsAllocator *self, size_t size)
{
#pragma GCC unroll 1024
    for (int step = 0; step < DELAY; step++)
        __asm__ volatile("nop");
    return dense->allocate(self, size);
}

static void release(MmsAllocator *self, void *payload)
{
    dense->release(self, payload);
}

static void *resize(MmsAllocator *self, void *payload, size_t size)
{
    return dense->resize(self, payload, size);
}

const MmsDesign mmsim_design = {
    .name = "slowed", .init = init, .allocate = allocate, .release = release, .resize = resize};
