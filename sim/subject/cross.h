/* The worker for a 32-bit target. It is built on first use from sources that mmsim carries, and
 * kept in the user's cache. */
#ifndef SIM_SUBJECT_CROSS_H
#define SIM_SUBJECT_CROSS_H

#include "sim/adapter/build/toolchain.h"

typedef struct {
    Strings command; /* the emulator, if one is needed, and then the worker */
    bool emulated;
} CrossWorker;

/* Returns the worker, or NULL with a message that says what to install. */
const CrossWorker *cross_worker(Target target, Error *error);

/* After a failed build whose messages speak of C++, replaces the error with what to install, if the
 * target has no C++ compiler or library. `messages` may be NULL. */
void cross_blame_missing_cxx(Target target, const char *messages, Error *error);

#endif
