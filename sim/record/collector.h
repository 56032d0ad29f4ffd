/* sim/record has both halves of recording. recorder/ runs in the program and writes events to a
 * ring (ring.h). The collector turns those into traces while the program runs. */
#ifndef SIM_RECORD_COLLECTOR_H
#define SIM_RECORD_COLLECTOR_H

#include "sim/trace/draft.h"

typedef struct {
    int pid;
    const char *program;
    bool is_main;    /* the last program that the command's own process ran */
    bool unfinished; /* it was still running when the command ended */
    Trace *trace;
    Draft *draft; /* the part of the file that was written while the program ran */
} Recording;

typedef struct {
    const char *folder; /* of the rings; it is removed at the end */
    const char *output; /* the path for the main recording; the others go beside it */
    const Format *format;
    bool keeps_stacks;
    int main_pid;
    int control; /* gives a uint64_t from resident_await_highest, or closes, when the command has
                    ended */
    void (*deliver)(void *context, const Recording *recording);
    void *context;
} Collector;

void collect(const Collector *collector);

/* Returns 0 if a ring fits into the folder, and otherwise the errno that says why not. */
int ring_obstacle(const char *folder);

/* Empties and removes the folder. */
void discard_rings(const char *folder);

#endif
