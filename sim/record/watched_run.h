/* Runs a real program on an allocator, and measures its memory and its time. */
#ifndef SIM_RECORD_WATCHED_RUN_H
#define SIM_RECORD_WATCHED_RUN_H

#include "sim/base/error.h"
#include "sim/wire/job.h"

/* The sizes are the whole resident size of the command's largest process. */
typedef struct {
    int status; /* from waitpid */
    double seconds;
    uint64_t peak, final;
    char largest[64];      /* that process's program */
    bool had_library;      /* That process had loaded the allocator. */
    bool had_own_settings; /* The command had given it other variables than the allocator's. */
    bool left_running; /* Some process outlived the command, and was measured as it then stood. */
} WatchedRun;

/* Preloads `library`, and sets the allocator's variables. The program gets no input, and its output
 * is dropped. Returns false if it could not be started. */
bool run_watched(char *const argv[], const char *library, const AllocatorSpec *allocator,
                 WatchedRun *run, Error *error);

#endif
