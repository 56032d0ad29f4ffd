/* For logs of real programs, which know a block by its address. A log starts in the middle of
 * things and may miss calls, so what makes no sense is counted and left out, not refused. */
#ifndef SIM_LOG_H
#define SIM_LOG_H

#include "sim/base/keymap.h"
#include "sim/io/input.h"
#include "sim/trace/builder.h"

typedef struct {
    Builder *builder;
    KeyMap slots; /* by address */
    uint64_t pid; /* of the first process seen */
    uint64_t unknown_frees;
    uint64_t failed_calls;
    uint64_t missed_frees;
    uint64_t foreign_calls;
    uint64_t cut_off_line;
} Log;

/* `old` is the address passed to free or realloc, and `result` the one returned. A calloc gives the
 * size of one element. An alignment that is no power of two is rounded up, as memalign does. */
void log_call(Log *log, Call call, uint64_t old, uint64_t result);

/* Whether a call by `pid` belongs in the trace, which follows the first process alone. */
bool log_follows(Log *log, uint64_t pid);

/* Adds the one warning about all that was left out, and frees the log. */
void log_finish(Log *log);

/* Reads a line into the log; false means that it is a call of this format, but a broken one. */
typedef bool LogLineReader(Log *log, Span line, uint64_t number, void *state);

/* Reads a whole log, line by line. `expected` shows a good line, for messages. */
bool log_read(Input *input, Builder *builder, LogLineReader *read_line, void *state,
              const char *expected);

/* Consumes a hex pointer, with or without 0x, or "(nil)". */
bool take_pointer(Span *text, uint64_t *address);

/* The same for a whole word, and for a word that is a number. */
bool take_pointer_word(Span *text, uint64_t *address);
bool take_number_word(Span *text, unsigned base, uint64_t *value);

#endif
