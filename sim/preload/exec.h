/* What `mmsim exec` and its preloaded library share, in a file that every process maps. */
#ifndef SIM_PRELOAD_EXEC_H
#define SIM_PRELOAD_EXEC_H

#include "allocator/mmsim.h"

#include <stdatomic.h>

#define EXEC_FILE_VARIABLE "MMSIM_EXEC_FILE"

typedef struct {
    char design[32];
    uint8_t choices[MMS_MAX_OPTIONS];
    MmsHeapConfig heap;
    _Atomic uint64_t peak;        /* the largest heap of any one process */
    _Atomic uint64_t processes;   /* that ran on the built-in */
    _Atomic uint64_t stood_aside; /* processes that were left on their own allocator */
    _Atomic uint64_t refusals;
} ExecShared;

#endif
