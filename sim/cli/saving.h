/* For the commands that write a trace. */
#ifndef SIM_SAVING_H
#define SIM_SAVING_H

#include "sim/cli/flags.h"
#include "sim/trace/format.h"

extern const Flag trace_output_flags[];

/* The format that the flags and the path ask for, if the path can be written; otherwise NULL. */
const Format *prepare_trace_output(const char *path, Error *error);

/* Writes the trace and warns of what the format loses. */
bool save_trace_output(const Trace *trace, const char *path, const Format *format, Error *error);

#endif
