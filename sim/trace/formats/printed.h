/* Calls that a program has printed. The reader of ltrace falls back on this. */
#ifndef SIM_TRACE_FORMATS_PRINTED_H
#define SIM_TRACE_FORMATS_PRINTED_H

#include "sim/trace/log_text.h"

LineVerdict read_printed_calls(Log *log, Span line, void *state);

#endif
