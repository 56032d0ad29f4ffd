/* A trace's file that is written while the trace still grows, so that little is left for the end.
 * It has no name until it is whole, so a recorded program never meets it in its folder. */
#ifndef SIM_TRACE_DRAFT_H
#define SIM_TRACE_DRAFT_H

#include "sim/io/output.h"
#include "sim/trace/format.h"

/* Set the first two members and zero the rest. A Draft must not be moved once it is in use. */
typedef struct {
    const Format *format;
    const char *likely_path;
    size_t written; /* the operations written so far; while it is 0 there is no file */
    bool cannot_open;
    Output output;
} Draft;

/* Writes one more piece if the trace has one, and says whether it did. It never does for a format
 * that needs the whole trace first, or for a pipe or a device. */
bool draft_continue(Draft *draft, const Trace *trace);

/* Writes the rest and saves the file as `path`. A draft only saves time: if there was none, or
 * anything went wrong with it, this returns false and the trace is to be saved the usual way. */
bool draft_finish(Draft *draft, const Trace *trace, const char *path);

#endif
