/* sim/record has both halves of recording. recorder/ runs in the program and writes events to a
 * ring (ring.h). The collector turns those into traces (stream.h), and writes them out while the
 * program runs. */
#ifndef SIM_RECORD_COLLECTOR_H
#define SIM_RECORD_COLLECTOR_H

#include "sim/record/stream.h"
#include "sim/trace/draft.h"

#include <signal.h>

typedef struct {
    Stream stream;
    Draft draft;
    bool is_main;          /* It is of the last program that the command's own process ran. */
    bool is_drafted;       /* Otherwise it is held in memory until it ends. */
    char *path;            /* It is NULL until the file has a name. */
    uint64_t published_at; /* by wall_ns */
} Recording;

typedef struct {
    const char *folder;  /* of the rings; it is removed at the end */
    const char *output;  /* the path for the main recording; the others go beside it */
    const char *command; /* as a shell would read it */
    const Format *format;
    int lab;
    bool keeps_stacks;
    double after, lasting; /* the window, in seconds; `lasting` is 0 for no limit */
    _Atomic uint32_t *phase;
    const volatile sig_atomic_t *is_asked_to_stop;
    int main_pid;
    int control; /* gives a uint64_t from resident_await_highest, or closes, when the command has
                    ended */

    /* This is shown each recording that has ended. One without operations has no file. */
    void (*deliver)(void *context, const Recording *recording);
    void *context;
} Collector;

/* Returns when the command, the window or the recording has ended. */
void collect(const Collector *collector);

/* Returns 0 if a ring fits into the folder, and otherwise the errno that says why not. */
int ring_obstacle(const char *folder);

/* Empties and removes the folder. */
void discard_rings(const char *folder);

#endif
