/* Reads and writes single traces, and tells the user of their warnings. */
#ifndef SIM_CLI_TRACE_FILES_H
#define SIM_CLI_TRACE_FILES_H

#include "sim/cli/options.h"
#include "sim/trace/format.h"

extern const Flag trace_output_flags[];

/* Loads a trace that the user named. If that fails, it prints the reason. */
bool load_named_trace(const Options *options, const char *path, Trace *trace);

/* Does the same for a command that measures the heap, and so cannot use a test. */
bool load_measurable_trace(const Options *options, const char *path, Trace *trace);

/* Returns the format that the flags and the path ask for, or NULL if the path cannot be written. */
const Format *prepare_trace_output(const Options *options, const char *path, Error *error);

void warn_of_lost_data(const char *path, const WriteOptions *writing);

/* Writes the trace and warns of what the format loses. */
bool save_trace_output(const Options *options, const Trace *trace, const char *path,
                       const Format *format, Error *error);

/* Loads a trace as the flags for logs say. */
LoadStatus load_trace(const Options *options, const char *path, Trace *trace, Error *error);

#endif
