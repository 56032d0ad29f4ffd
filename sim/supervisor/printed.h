/* Keeps the first and the last few lines of what the user's code prints, and counts the rest. */
#ifndef SIM_SUPERVISOR_PRINTED_H
#define SIM_SUPERVISOR_PRINTED_H

#include "sim/base/memory.h"

enum { KEPT_LINES = 5, KEPT_LINE_BYTES = 200 };

/* All zeros is an empty one. */
typedef struct {
    char lines[2 * KEPT_LINES + 1][KEPT_LINE_BYTES]; /* the first ones, then a ring of the last */
    uint64_t count;                                  /* of the lines that have ended */
    size_t length;                                   /* of the line under way */
} Printed;

/* Takes what can be read from the pipe without waiting. */
void printed_drain(Printed *printed, int pipe);

/* Returns the lines that were kept, which the caller frees, or NULL if nothing was printed. */
char *printed_text(const Printed *printed);

#endif
