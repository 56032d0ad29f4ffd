/* One line of ltrace, taken apart. All that stands before the function is optional.
 *
 *   [pid 7] 10:20:30.123456 [0x401136] demo->malloc@libc.so.6(100) = 0x4052a0
 *   7 0.000120 malloc(100 <unfinished ...>
 *   7 0.000080 <... malloc resumed> ) = 0x4052a0 */
#ifndef SIM_TRACE_FORMATS_LTRACE_LINE_H
#define SIM_TRACE_FORMATS_LTRACE_LINE_H

#include "sim/trace/log_text.h"

typedef struct {
    enum { LTRACE_WHOLE, LTRACE_UNFINISHED, LTRACE_RESUMED, LTRACE_EXIT, LTRACE_SIGNAL } kind;
    uint64_t pid; /* a thread's or a process's; 0 without -f */
    enum { STAMP_NONE, STAMP_OF_DAY, STAMP_SECONDS } stamp;
    uint64_t microseconds;
    uint64_t caller;   /* with -i */
    bool names_object; /* it has "CALLER->" or "@LIBRARY" */
    Span function;
    Span arguments; /* and the rest of the line */
    Span result;    /* empty unless the call has returned */
} LtraceLine;

/* Returns false for a line that ltrace did not write. */
bool ltrace_split(Span text, LtraceLine *line);

/* Consumes a number in decimal or in hex, or "nil". */
bool ltrace_take_value(Span *text, uint64_t *value);

#endif
