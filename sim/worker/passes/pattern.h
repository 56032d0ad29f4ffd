/* The bytes that the check pass writes into payloads and expects to find again.
 *
 * Blocks up to some size are covered whole. In larger ones only both ends and a few places between
 * are touched: the ends are where allocators keep their tags and links. */
#ifndef SIM_WORKER_PASSES_PATTERN_H
#define SIM_WORKER_PASSES_PATTERN_H

#include "sim/wire/job.h"

#define PATTERN_INTACT UINT64_MAX

typedef struct {
    uint64_t seed; /* 0 stands for all zeros */
    uint64_t size; /* of the block that it was written into */
    uint64_t whole_up_to;
} Pattern;

/* The largest blocks that can be covered whole in a fraction of a second for all of this trace. */
uint64_t affordable_whole_size(const Calls *calls);

void pattern_write(char *payload, const Pattern *pattern);

/* The offset of the first wrong byte among the first `length`, or PATTERN_INTACT. */
uint64_t pattern_compare(const char *payload, const Pattern *pattern, uint64_t length);

uint8_t pattern_byte(const Pattern *pattern, uint64_t offset);

/* At most how much memory writing it makes resident. */
uint64_t pattern_cost(const Pattern *pattern);

#endif
