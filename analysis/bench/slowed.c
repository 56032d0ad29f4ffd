/* dense, made to lose LOSS per cent of its speed on any trace and any machine. Every so many calls
 * it reads the clock, and waits for its share of the time that has passed. */
#include "mmsim.h"

#include <time.h>

#ifndef LOSS
#define LOSS 0
#endif

enum { CALLS_BETWEEN_WAITS = 256 };

static const MmsDesign *dense;
static size_t calls;
static double began, waited;

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void lose_time(void)
{
    if (calls++ % CALLS_BETWEEN_WAITS != 0)
        return;
    const double from = seconds();
    began = calls == 1 ? from : began;
    double now = from;
    while (waited + now - from < (now - began) * LOSS / 100)
        now = seconds();
    waited += now - from;
}

static bool init(MmsAllocator *self)
{
    dense = mms_design("dense");
    return dense->init(self);
}

static void *allocate(MmsAllocator *self, size_t size)
{
    lose_time();
    return dense->allocate(self, size);
}

static void release(MmsAllocator *self, void *payload)
{
    lose_time();
    dense->release(self, payload);
}

static void *resize(MmsAllocator *self, void *payload, size_t size)
{
    lose_time();
    return dense->resize(self, payload, size);
}

const MmsDesign mmsim_design = {
    .name = "slowed", .init = init, .allocate = allocate, .release = release, .resize = resize};
